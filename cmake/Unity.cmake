# SPDX-License-Identifier: GPL-3.0-or-later
option(FARLOCK_UNITY "Compile a few files of one folder at a time, which halves a whole build" ON)

# Most of a file's time goes into the headers of GNU Radio, pybind11 or Eigen, which a group reads
# once. Groups are small, so that an edit rebuilds little and every core has work.
function(farlock_group_sources target most_in_group)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ${FARLOCK_UNITY} UNITY_BUILD_MODE GROUP)
    foreach(source IN LISTS ARGN)
        get_filename_component(folder ${source} DIRECTORY)
        get_filename_component(folder ${folder} NAME)
        list(LENGTH earlier_in_${folder} count)
        list(APPEND earlier_in_${folder} ${source})
        math(EXPR number "${count} / ${most_in_group}")
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder}_${number})
    endforeach()
endfunction()
