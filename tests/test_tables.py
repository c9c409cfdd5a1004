# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio.farlock import InputError
from gnuradio.farlock.base.tables import read_frequency_table


@pytest.mark.parametrize(
    "text",
    [
        "0 100.5\n1.5 -40\n",
        "# t_s,freq_Hz\n0,100.5\n1.5,-40\n",
        "\ufeffPass 7\r\n\r\nFrequency (Hz);Time (s)\r\n100,5;0\r\n;\r\n-40;1,5\r\n",
    ],
)
def test_table_as_people_save_it(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    assert read_frequency_table(tmp_path / "t.csv").tolist() == [[0, 100.5], [1.5, -40]]


@pytest.mark.parametrize("rows", ["n/a,100\n1,200\n2,300\n", "5,100\n5,200\n"])
def test_broken_row_is_named(tmp_path, rows):
    (tmp_path / "t.csv").write_text("time_s,frequency_hz\n" + rows)
    with pytest.raises(InputError, match=r"line [23]"):
        read_frequency_table(tmp_path / "t.csv")
