"""Files of no known tool: a role needs a name and values that fit, and a doubt is a question."""

import re

import pytest

from tests.measurements.tools import table, values_of

TIMES = range(4)
RIGHT = {"a": [20, 21, 22, 23], "b": [5, 6, 7, 8]}
ONE = {"1": RIGHT["a"]}


def with_other_rows(column, wanted, other):
    """Two users, and beside each of their rows one that must not count."""
    rows = [
        (t, user, label, snr_db)
        for t in TIMES
        for user, values in RIGHT.items()
        for label, snr_db in ((wanted, values[t]), (other, -9))
    ]
    return f"time,ue,{column},sinr_db\n" + table("", rows).lstrip()


def mixed(column, labels):
    """Logs that take turns, each at its own times and with a signal of its own."""
    rows = [
        (t, labels[t % len(labels)], 9 * labels.index(labels[t % len(labels)])) for t in range(12)
    ]
    return table(f"time {column} snr_db", [(t, label, db + 1 + t % 2) for t, label, db in rows])


def log(column, values, snr="sinr_db"):
    return f"{column},{snr}\n" + "".join(f"{v},{20 + n}\n" for n, v in enumerate(values))


@pytest.mark.parametrize(
    ("column", "wanted", "other", "reason"),
    [
        ("Link Direction", "Downlink", "Uplink", "uplink"),
        ("dir", "dl", "ul", "uplink"),
        ("UL_DL", "D", "U", "uplink"),
        ("channel", "PDSCH", "PUSCH", "uplink"),
        ("isUplink", 0, 1, "uplink"),
        ("is_serving", 1, 0, "neighbour"),
        ("REGISTERED", "YES", "NO", "neighbour"),
        ("mRegistered", "true", "", "neighbour"),
        ("isNeighbor", "False", "True", "neighbour"),
        ("cell_type", "Serving", "Neighbor 1", "neighbour"),
        ("Serving cell", "WAHR", "FALSCH", "neighbour"),
        ("rrc_connected", 1.0, 0.0, "not attached"),
    ],
)
def test_rows_that_say_what_they_are_are_skipped_and_counted(read, column, wanted, other, reason):
    found = read(with_other_rows(column, wanted, other))
    assert values_of(found) == RIGHT
    assert "Skipped: 8 with" in found.describe()
    assert reason in found.describe()


@pytest.mark.parametrize(
    ("column", "wanted", "other", "choice"),
    [
        ("Richtung", "DL", "UL", "rows"),
        ("direction", 0, 1, "rows"),
        ("path", "gNB->UE", "UE->gNB", "rows"),
        ("origin", "serving", "neighbour", "rows"),
        ("run", 1, 2, "rows"),
        ("beam", 3, 7, "rows"),
        ("xyzzy", "p", "q", "rows"),
        ("component_carrier", 0, 1, "carrier"),
        ("DL EARFCN", 1300, 6300, "carrier"),
        ("Frequency (MHz)", 3500.5, 800, "carrier"),
        ("RAT", "NR", "LTE", "carrier"),
        ("PhysCellID", 11, 12, "cell"),
    ],
)
def test_a_column_that_could_change_the_meaning_is_named(read, column, wanted, other, choice):
    text = with_other_rows(column, wanted, other)
    with pytest.raises(ValueError, match=f"Set {choice} to") as asked:
        read(text)
    assert repr(column) in str(asked.value)
    first, *_, everything = asked.value.options
    assert values_of(read(text, **{choice: first})) == RIGHT
    assert len(read(text, **{choice: everything}).table) == 16


def in_two_cells(column, first, second):
    rows = [(t, u, (first, second)[u // 2], u - 1) for t in TIMES for u in range(4)]
    return f"time,user,{column},snr_db\n" + table("", rows).lstrip()


@pytest.mark.parametrize(
    "column",
    ["serving_pci", "LTE Cell Identity", "NCI", "gNB ID", "SERVINGCELLID", "sector", "bs_index",
     "eNodeB", "5G PCI", "Site name", "cellname", "physical cell id",
     "5G KPI PCell RF Serving PCI", "All-Serving Cell Identity[1]"],
)  # fmt: skip
def test_a_cell_by_any_usual_name(read, column):
    with pytest.raises(ValueError, match=re.escape(f"2 cells ('{column}')")):
        read(in_two_cells(column, 7, 9))


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("best_cell", 7, 9),
        ("Zelle", "cell-a", "cell-b"),
        ("antenna_id", 7, 9),
        ("AP", "n", "s"),
        ("grp", 501, 502),
    ],
)
def test_what_may_be_a_cell_is_asked_about_and_can_be_set_by_hand(read, column, first, second):
    text = in_two_cells(column, first, second)
    with pytest.raises(ValueError, match=f"Set cell_column to '{column}'"):
        read(text)
    assert set(read(text, cell_column=column, cell=second).table.user) == {"2", "3"}
    assert read(text, cell_column="none").table.user.nunique() == 4


def test_sites_that_number_their_cells_alike(read):
    text = table("user enb cell snr_db", [("a", 1, 0, 3), ("b", 2, 0, 4), ("c", 2, 1, 5)])
    with pytest.raises(ValueError, match="'1/0' or '2/0' or '2/1'"):
        read(text)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("rx_timestamp_us", [1_700_000_000_000_000 + 500_000 * t for t in TIMES]),
        ("LOGTIME", [f"10:00:0{t / 2}" for t in TIMES]),
        ("simTime [s]", [t / 2 for t in TIMES]),
        ("elapsed_ms", [500 * t for t in TIMES]),
        ("epoch", [1_700_000_000_000_000_000 + 500_000_000 * t for t in TIMES]),
    ],
)
def test_a_time_by_any_usual_name(read, column, values):
    found = read(log(column, values))
    assert values_of(found) == ONE
    assert list(found.table.time.diff()[1:]) == pytest.approx([0.5] * 3, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "question"),
    [
        (log("Zeit", [f"2025-03-04 10:00:0{t}" for t in TIMES]), "'Zeit' looks like a time"),
        (log("when", [1_700_000_000 + t for t in TIMES]), "'when' looks like a time"),
        (log("zeitpunkt", [t / 4 for t in range(8)]), "'zeitpunkt' looks like a time"),
        (log("time,Label", [f"{t},{'ok' if t < 5 else 'jam'}" for t in range(8)]), "'Label'"),
        (log("time,phone", [f"{t},{'P7' if t < 5 else 'S9'}" for t in range(8)]), "'phone'"),
        (mixed("Teilnehmer", "xyz"), "'Teilnehmer'.*whose each row is"),
        (mixed("in_use", (1, 0, 0)), "'in_use'.*takes turns"),
        (mixed("ue,f0", ("a,3500", "a,800")), "'f0'.*takes turns"),
        (log("time,ID", [f"{t},{(0, 1, 0, 2)[t // 2]}" for t in range(8)]), "kinds of rows"),
        ("time,state,snr_db\n0,A,0\n1,A,0\n2,A,0\n3,B,9\n4,B,8\n", "'state'.*no signal"),
        ("t,UE_vx,UE_vy\n1,-3,2\n2,4,2\n", "No column is named as an SNR"),
        ("t,bs1_sinr_db,bs2_sinr_db\n1,3,2\n", "could each be the signal"),
        (log("user", ["a", "b"], snr="gNB rx SINR (dB)"), "uplink"),
        (log("time,node_id", [f"{t},{t // 4}" for t in range(8)]), "'node_id'"),
        (log("time,pci", [f"{t // 3},{t % 3}" for t in range(9)]), "several at a time"),
        (log("user,link", ["a,UL", "b,UL"]), "every row is the uplink's"),
        (log("user", ["a", "b"], snr="neighbour_sinr_db"), "another cell's"),
        (log("user", ["a", "b"], snr="target_snr_db"), "not named as the measured value"),
        ("user,snr\na,-91\nb,-102\n", "received power"),
        ("time,rsrq,sinr\n1,-9,215\n2,-9,180\n3,-9,35\n", "tenths of a dB"),
        ("t,UE_speed,UE_height\n1,-3,2\n2,4,2\n", "No column is named as an SNR"),
        ("t,ue_snr_db,ue_sinr_db\n1,3,2\n2,4,2\n", "could each be the signal"),
    ],
    ids=range(22),
)
def test_doubts(read, text, question):
    with pytest.raises(ValueError, match=question):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        log("time,response_time,direction", [f"{t},{9 - t},{80 * t}" for t in TIMES]),
        log("time,mcs,weather", [f"{t},{t % 2},{'sun' if t < 2 else 'rain'}" for t in TIMES]),
        log("time,band,pci", [f"{t},{3 if t < 2 else 7},{t // 2}" for t in TIMES]),
        log("time,snr_std,N1_SINR,lat (ms)", [f"{t},1.5,-4,{t}" for t in TIMES]),
        log("slot,gps_time", [f"1,10:00:0{t}" for t in TIMES]),
    ],
    ids=range(5),
)
def test_no_needless_question(read, text):
    assert values_of(read(text)) == ONE


def test_a_direction_that_changes_only_late_in_a_long_file(read):
    rows = [(t, "DL" if t < 29_990 else "UL", 3 + t % 7) for t in range(30_000)]
    assert len(read(table("time direction snr_db", rows)).table) == 29_990


def test_positions_are_no_signal_and_count_from_the_files_mast(read):
    found = read("gnb_x,gnb_y,UE_x,UE_y,UE_z,timestamp\n100,0,130,40,1.5,1\n100,0,100,-9,1.5,2\n")
    assert "snr_db" not in found.table
    assert list(found.table.distance) == [50, 9]
    assert found.scenario().users.count == 2


def test_the_masts_degrees_give_distances(read):
    text = "time,lat,lon,site_lat,site_lon,snr_db\n1,45.001,7,45,7,9\n2,45.01,7,45,7,3\n"
    assert read(text).scenario().users.distance_m == pytest.approx([111.1, 1111.3], abs=0.1)


def test_what_is_said_to_be_taken_is_used(read):
    gap = read(log("time,dist_to_serving_cell", ["0,100", "1,-1", "2,300"]))
    assert gap.scenario().users.distance_m == (100, 200, 300)
    assert "No distance is given for 1 value" in gap.describe()
    for text, why in (
        ("user,distance,snr_db\na,100,3\nb,,4\n", "there is none for 1 user"),
        ("user,distance,snr_db\na,0.5,3\nb,0.9,4\n", "must be in metres"),
        ("user,easting,northing,snr_db\na,5e5,6e6,3\n", "do not count from the mast"),
        ("user,lat,lon,snr_db\na,45,7,3\n", "Give the base station"),
    ):
        found = read(text)
        assert found.scenario().users.distance_m is None
        assert found.describe().startswith("Taken: snr = snr_db, user = user, unit = db.")
        assert why in found.describe()


@pytest.mark.parametrize("other", ["ANNA", "Anna.", "\uff21nna", "Ánna", "An na"])
def test_names_that_differ_only_in_spelling(read, other):
    text = f"user,snr_db\nAnna,1\nBen,2\n{other},3\n"
    with pytest.raises(ValueError, match=f"'Anna' and '{other}'"):
        read(text)
    assert values_of(read(text, spellings="same")) == {"Anna": [1, 3], "Ben": [2]}
    assert read(text, spellings="different").scenario().users.names == ("Anna", "Ben", other)


def test_names_go_into_the_scenario_unless_dropped(read):
    text = f"user,snr_db\n1.11,1\n11.1,2\n{'x' * 99}\x07,3\n"
    assert read(text).scenario().users.names == ("1.11", "11.1", "x" * 79 + "…")
    assert read(text, names="drop").scenario().users.names is None
    assert read("snr_db\n1\n2\n").scenario().users.names is None


@pytest.mark.parametrize("head", ["sinr_x10", "SINR (0.1 dB)", "snr_tenths", "SNR [dB*10]"])
def test_tenths_of_a_db_by_name_or_by_choice(read, head):
    assert list(read(f"{head}\n132\n-30\n").table.snr_db) == [13.2, -3]
    assert "from tenths of a dB" in read("snr\n132\n-30\n", unit="tenths").describe()


def test_both_cqi_tables(read):
    text = "user,cqi\na,2\nb,12\nc,15\n"
    assert list(read(text).table.snr_db) == [-4.7, 16.3, 22.7]
    assert all(words in read(text).describe() for words in ("the 64-QAM table", "256-QAM"))
    # Steps 2 and 12 have the rates of the other table's 3 and 15.
    found = read(text, cqi_table="256-QAM")
    assert list(found.table.snr_db) == [-2.3, 22.7, 29]
    assert "the 256-QAM table" in found.describe()
