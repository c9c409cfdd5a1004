# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(track_tone LANGUAGES CXX C)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-farlock REQUIRED)

add_executable(track_tone track_tone.cc)
target_link_libraries(track_tone gnuradio::gnuradio-farlock gnuradio::gnuradio-blocks)
