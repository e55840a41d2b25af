import random

import pytest

from faultwatch import linetable
from support.configs import edited

# Made-up lines, in the layouts of Lin 2010, Appendix A and section 6-3.
TABLE = """\
//** 第 3 頁 161 kV 常數表
//-- 11 甲(山) ~ #5 ACSR636D 10.000 1 | 0.5000 3.4000 | 3.8000 12.0000 | 49.000 27.000 | 3.0
//-- 11 ACSR795D 5.000 1 | 0.2000 1.7000 | 1.2000 5.0000 | 24.500 13.500 | 1.0
//-- * 11 乙(南) XLPE800mm2D 1.000 1 | 0.0200 0.1400 | 0.1000 0.2000 | 110.000 110.000 | 0.0
//--    TOTAL(Ω,μMHO)= 16.000 1 | 0.720 5.240 | 5.100 17.200 | 183.50 150.50 | 4.0
//-- (96/12更新)線路容量 400.00MVA (PU)= 16.000 1 | 0.0028 0.0202 | 0.0197 0.0664 | 0.0476 0.0390 | 0.0154
//-- 40 丙 ~ #9(一) ACSR636D 20.000 1 | 1.0000 6.8000 | 7.6000 24.0000 | 98.000 54.000 | 6.0
//** 41 丙 ~ #9(二) ACSR636D 20.000 1 | 1.0000 6.8000 | 7.6000 24.0000 | 98.000 54.000 | 6.0
//-- 42 丁 ~ #5 XLPE800mm2D 2.000 1 | 0.0400 0.2800 | 0.2000 0.4000 | 220.000 220.000 | 0.0
//-- 42 #9(一) ACSR636D 0.500 1 | 0.0000 0.0000 | 0.0000 0.0000 | 0.000 0.000 | 0.0
//-- &44 戊 ~ #5 ACSR795D 5.000 1 | 0.2000 1.7000 | 1.2000 5.0000 | 24.500 13.500 | 1.0
//-- 44 #9(一) ACSR636D 10.000 1 | 0.5000 3.4000 | 3.8000 12.0000 | 49.000 27.000 | 3.0
"""
WIDE = """\
/*
** 第 1 頁    69 kV 常數表
*/
* * no. from to conductor (KM) ckt R1 +J X1 R0 +J X0 J B1 J Bo
* 1 #6A 甲(海) 0F4000MCM 2.000 1 0.0400 0.3800 0.0800 0.2000 330.000 330.000 0.0000 0.0000 0.0000
*          TOTAL(Ω, μ MHO)= 2.000 1 0.040 0.380 0.080 0.200 330.00 330.00 0.000 0.000 0.00
*          線路容量300.00MVA (PU)= 2.000 1 0.0002 0.0019 0.0003 0.0008 0.1124 0.1124 0.0000 0.0000 0.0000
* 2 #6A 乙(海) ACSR795D 5.000 1 0.2000 1.7000 1.2000 5.0000 24.500 13.500 0.4000 1.0000 -1.469
* 3 #6A #15A ACSR795D 5.000 1 0.2000 1.7000 1.2000 5.0000 24.500 13.500 0.4000 1.0000 -2.251
* 3 H12 XLPE800mm2D 1.000 1 0.0200 0.1400 0.1000 0.2000 110.000 110.000 0.2000 0.5000 0.0000
* 3 丙(海) XLPE800mm2D 1.000 1 0.0200 0.1400 0.1000 0.2000 110.000 110.000 0.2000 0.5000 0.0000
"""


def entries(*ends):
    constants = "ACSR795D 5 1 | 0.2 1.7 | 1.2 5 | 24.5 13.5 | 1"
    return "//** 161 kV\n" + "".join(f"//-- {start} {constants}\n" for start in ends)


def outline(lines):
    return [(set(line.model.terminals), line.model.length_km) for line in lines]


def test_entries_that_meet_at_a_tower_form_one_line(import_lines):
    imported = import_lines(TABLE.encode("cp950"))
    assert imported.status == 0
    assert outline(imported.lines) == [({"甲(山)", "乙(南)"}, 16), ({"丙", "丁", "戊"}, 37.5)]
    line = imported.lines[0]
    assert (line.id, line.name, line.kv, line.frequency_hz) == ("line-11", "甲(山)–乙(南)", 161, 60)
    assert [section.kind for section in line.sections] == ["overhead", "overhead", "cable"]
    first = line.model.sections[0]
    assert (first.z1_ohm, first.z0_ohm) == (0.5 + 3.4j, 3.8 + 12j)
    assert (first.b1_us, first.b0_us) == (49, 27)


def test_zero_constants_are_filled_from_the_same_conductor_and_it_says_so(import_lines):
    imported = import_lines(TABLE)
    filled = imported.lines[1].model.sections[2]
    assert (filled.z1_ohm, filled.z0_ohm, filled.b1_us, filled.b0_us) == (
        0.025 + 0.17j,
        0.19 + 0.6j,
        2.45,
        1.35,
    )
    remark = "all-zero constants in the table; filled from ACSR636D"
    assert imported.said.startswith("10: warning: ")
    assert remark in imported.said
    assert f"# {remark}" in imported.printed


def test_the_wide_layout_is_read(import_lines):
    imported = import_lines(WIDE)
    assert (imported.status, imported.said) == (0, "")
    assert outline(imported.lines) == [({"甲(海)", "乙(海)", "丙(海)"}, 14)]
    line = imported.lines[0]
    assert (line.kv, line.sections[0].kind, line.sections[0].b0_us) == (69, "cable", 330)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-16"),
        TABLE.replace("\n", "\r").encode("cp950"),
        TABLE.replace(" ~ ", "～").replace(" | ", "|"),
        TABLE.replace(" ", "\t"),
        TABLE.replace(" ", "\u3000"),
        TABLE.replace("ACSR", "ACSR "),
    ],
    ids=[
        "utf-16",
        "carriage returns",
        "no spaces round signs",
        "tabs",
        "full-width spaces",
        "spaced conductor",
    ],
)
def test_a_table_means_the_same_however_it_is_saved(import_lines, content):
    assert import_lines(content).lines == import_lines(TABLE).lines


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("6.8000", "6.8OOO", "7: error: expected a conductor and 9 numbers"),
        ("20.000 1 |", "20.000 |", "7: error: expected a conductor and 9 numbers"),
        ("20.000", "0.000", "7: error: the length must be above zero"),
        ("6.8000", "-6.8000", "7: error: x1_ohm: must be above 0"),
        ("42 丁", "丁", "9: error: a section's row must start with the number"),
        ("ACSR636D 0.500", "ACSR477S 0.500", "no other row gives those of ACSR477S"),
    ],
)
def test_a_bad_row_costs_its_whole_line_and_no_other(import_lines, old, new, cause):
    imported = import_lines(edited(old, new, text=TABLE))
    assert imported.status == 1
    assert cause in imported.said
    assert [line.id for line in imported.lines] == ["line-11"]


def test_rows_are_checked_against_the_tables_totals(import_lines):
    said = import_lines(edited("3.4000", "3.5000", text=TABLE)).said
    assert "5: warning: the rows of entry 11 add up to X1 5.34, not 5.24" in said


def test_entries_that_meet_at_a_station_stay_apart(import_lines):
    table = entries("1 A ~ B", "2 B ~ C", "3 B ~ D")
    assert outline(import_lines(table).lines) == [({"A", "B"}, 5), ({"B", "C"}, 5), ({"B", "D"}, 5)]
    assert outline(import_lines(table, "--tap", "B").lines) == [({"A", "C", "D"}, 15)]


def test_one_tower_number_on_two_routes_is_two_taps(import_lines):
    table = entries("1 A ~ #7", "3 B ~ #7", "5 C ~ #7", "301 D ~ #7", "302 E ~ #7", "303 F ~ #7")
    assert outline(import_lines(table).lines) == [({"A", "B", "C"}, 15), ({"D", "E", "F"}, 15)]


def test_a_branch_may_end_on_a_tower_within_another_entry(import_lines):
    imported = import_lines(entries("1 A ~ #7", "1 B", "2 C ~ #7"))
    assert outline(imported.lines) == [({"A", "B", "C"}, 15)]
    assert "check that they mean the same tower" in imported.said


def test_two_taps_make_one_line_of_four_terminals(import_lines):
    table = entries("1 A ~ #1", "2 B ~ #1", "3 #1 ~ #2", "4 C ~ #2", "5 D ~ #2")
    assert outline(import_lines(table).lines) == [({"A", "B", "C", "D"}, 25)]


def test_a_tee_that_lacks_branches_is_warned_of(import_lines):
    assert "its third branch is missing" in import_lines(entries("1 A ~ #7", "2 B ~ #7")).said
    alone = import_lines(entries("1 A ~ #7"))
    assert "no other entry goes on from there" in alone.said
    assert alone.lines[0].terminal("#7").recorders == ()


def test_a_table_without_its_heading_needs_the_voltage(import_lines):
    table = TABLE.split("\n", 1)[1]
    assert "pass --kv" in import_lines(table).said
    assert [line.kv for line in import_lines(table, "--kv", "345").lines] == [345, 345]


def test_no_damage_makes_a_shorter_line_without_a_word(tmp_path):
    chance, path = random.Random(1), tmp_path / "table.txt"
    table = TABLE[: TABLE.index("//-- 40")]
    for _ in range(500):
        at = chance.randrange(len(table))
        path.write_bytes(
            (table[:at] + chance.choice([*" \n.-x7#~", ""]) + table[at + chance.randrange(3) :]).encode()
        )
        imported = linetable.import_table(path, linetable.Options())
        lengths = [sum(section.length_km for section in line.sections) for line in imported.lines]
        assert imported.mistakes or lengths == [pytest.approx(16, abs=0.002)]
