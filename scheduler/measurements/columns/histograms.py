"""Histograms of CQI or SINR, as operators' counters give them: a column or a row for each bin."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from scheduler.measurements import names
from scheduler.measurements.choices import ROLES, MeasurementError
from scheduler.measurements.columns.roles import cell_by_its_values
from scheduler.measurements.columns.rows import DataRows, conditions_of
from scheduler.measurements.columns.table import Table, even_step
from scheduler.measurements.names import HIGHEST_DB, TOP_CQI, TOP_INDEX, Head, listed, words

Bins = dict[Any, list[float]]  # the numbers in each bin's name: its value, or its edges

_FEWEST_BINS = 4
_NO_EDGE = re.compile(r"\d+[ -]?(qam|g(?![a-z]))|\bl[13]m?|to")  # as in 256QAM, 5G and L1M
_MINUS = re.compile(r"−|-(?=[\d.]+~)|(?<![a-z])(minus|neg|m|n)_?(?=\d)")
_EDGE = re.compile(r"(?:(?<![a-z\d])-)?\d{1,9}(?:\.\d+)?(?:e[-+]\d\d?\b)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_PART_OF_A_RANGE = words("to lt le gt ge below above under over inf db m n neg minus plus")
_ENDS = words("min max from to low lower high upper start end left right")
_COUNTS = re.compile(r"count|cnt|samples|reports|occur|hits|[pc][dm]f|share|percent|pct|prob|%")
_BESIDE_A_COUNT = names.SNR | words(
    "n no nr num number of freq frequency weight value total fraction ratio cqi sample ue user"
)


def as_histogram(table: Table) -> Table | None:
    """The table as a row for each cell and bin, with the role "weight". None for no histogram."""
    signals = [head for head in table.heads if head.is_signal]
    signals = [head for head in signals if table.choices.snr or not head.is_of_another_link]
    numbered = [head for head in table.heads if re.fullmatch(r"(bin)?\d+", head.key)]
    bins = _bins_in_columns(table, signals or numbered * (len(numbered) in (TOP_CQI, TOP_CQI + 1)))
    edges, counts = ([], list(bins)) if bins else _bins_in_rows(table, signals)
    if not counts and table.choices.layout:
        cause = "No columns are named as a histogram's bins, such as CQI 7 or SINR 0 to 5."
        raise MeasurementError(cause, "layout", {"long": "It is no histogram"})
    if not counts:
        return None
    table.signals = [*edges, *counts]
    sums, signal = _sums(table, edges, counts), table.signals[0]
    bins = bins or {text: _edges(text) for text in sums["bin"].unique()}
    centres, unit = _centres(table, {name: bins[name] for name in bins if bins[name]}, signal)
    sums = sums.assign(bin=sums["bin"].map(centres))[sums["count"] > 0]
    if sums.empty:
        raise MeasurementError("The histogram is empty: all its counts are 0.")
    texts = [getattr(label, "text", label) for label in sums.columns[:-2]]
    histogram = table.rearranged(sums.set_axis([*texts, signal.text, "count"], axis=1), "histogram")
    histogram.signals, histogram.roles = histogram.heads[-2:-1], {"weight": histogram.heads[-1]}
    histogram.signals[0].unit = unit
    table.account.notes.append(f"The counts are those of {listed([h.text for h in counts], 2)}.")
    return histogram


def _sums(table: Table, edges: list[Head], counts: list[Head]) -> pd.DataFrame:
    """Each bin's count over all times, for each value of the columns that may still matter."""
    labels = [*map(table.chosen, ROLES), *conditions_of(table), cell_by_its_values(table, True)]
    labels += [head for role in names.OF_A_CELL for head in table.fitting(role)]
    rows, parts = DataRows(table, [head for head in labels if head]), []
    odd = [text for head in counts for text in table[head].distinct if not text.isdecimal()]
    are_whole = odd and all(map(_THOUSANDS.fullmatch, odd)) and not table.choices.decimal
    not_digits = r"[.,](?=\d{3})" if are_whole else "%" * any("%" in text for text in odd)
    for head in counts:
        keys: dict[Any, Any] = {label: rows.text[label.place] for label in labels if label}
        keys |= {"cell": head.text} if edges and len(counts) > 1 else {}
        ends = [rows.text[edge.place] for edge in edges]
        keys["bin"] = ends[0] + " to " + ends[1] if len(ends) > 1 else ends[0] if ends else head
        column = rows.column(head)
        if not_digits:
            column = column._replace(cells=column.cells.str.replace(not_digits, "", regex=True))
        count = np.nan_to_num(column.numbers().values)
        column.refuse((count < 0) | (count > 1e18), "is no count")
        if "cdf" in head.key:  # which starts again at the next cell
            count = np.where((steps := np.diff(count, prepend=0)) < 0, count, steps)
        part = pd.DataFrame(keys | {"count": count}, rows.text.index)
        parts.append(part.groupby(list(keys), sort=False, as_index=False).sum())
    return pd.concat(parts).sort_index(kind="stable")


def _edges(text: str) -> list[float]:
    """The numbers in a bin's name, such as "SINR [-5,0)", "sinr_m5_0" or "-2,5 to 0 dB"."""
    text = _MINUS.sub(" -", _NO_EDGE.sub(" ", text[:200].lower()))
    text = text if re.search(r"[\[(][^;]*,", text) else text.replace(",", ".")
    return [float(number) for number in _EDGE.findall(text)]


def _are_ranges(bins: Bins) -> bool:
    """Whether the bins have two edges each and do not overlap. The outer two may be open."""
    closed = sorted(edges for edges in bins.values() if len(edges) == 2)
    follow = all(lower[0] < lower[1] <= upper[0] for lower, upper in pairwise(closed))
    return follow and len(bins) > 2 and len(closed) >= len(bins) - 2


def _bins_in_columns(table: Table, signals: list[Head]) -> Bins:
    """The columns whose names differ only in a number or a range, if they hold counts."""
    alike: dict[Any, Bins] = defaultdict(dict)
    for head in signals:
        stem = tuple(word for word in head.words if word.isalpha() and word not in _PART_OF_A_RANGE)
        if (edges := _edges(head.text)) and not (head.named_user or "").isdecimal():
            alike[stem][head] = edges
    for stem in [stem for stem, bins in alike.items() if not _are_ranges(bins)]:
        # Further numbers, as in CQI3.Rank2, tell histograms apart. The bin's has the most values.
        place = np.argmax([len({*numbers}) for numbers in zip(*alike[stem].values(), strict=False)])
        for head, numbers in alike.pop(stem).items():
            alike[stem, *np.delete(numbers, place)][head] = [numbers[place]]
    chosen = table.chosen("snr")
    if not chosen and table.names_users() and any(not _edges(head.text) for head in signals):
        return {}  # each user's own values say more
    found = [b for b in alike.values() if (not chosen or chosen in b) and _hold_counts(table, b)]
    if len(found) > 1:
        firsts = [next(iter(bins)).text for bins in found]
        raise MeasurementError(f"The file has {len(found)} histograms.", "snr", firsts)
    return found[0] if found else {}


def _hold_counts(table: Table, bins: Bins) -> bool:
    """Whether these columns are bins, and not users. Asks if the values could be either."""
    values = np.array([number for head in bins for number in table[head].numbers])
    overlap = sum(head.has_threshold for head in bins) > 2 and not _are_ranges(bins)
    is_few = len({*map(tuple, bins.values())}) < _FEWEST_BINS and not _are_ranges(bins)
    if is_few or overlap or not values.any() or values.min() < 0:
        return False
    first, numbers = next(iter(bins)), [edges[0] for edges in bins.values()]
    means = np.array([np.mean(table[head].numbers or [0]) for head in bins])
    are_whole, are_shares = not (values % 1).any(), np.isclose(means.sum(), (1, 100), 0.01).any()
    is_named = bool(names.BINS.search(first.text) or _COUNTS.search(first.text.lower()))
    is_named = is_named or _are_ranges(bins) or (first.unit == "db" and even_step(numbers) > 1)
    is_named = first.is_signal and (is_named or min(numbers) < 0)
    if table.choices.layout or (is_named and (are_whole or are_shares)):
        return True
    # One sign of counts makes a question, and two make a histogram.
    signs = int(are_whole and not first.unit and values.max() > HIGHEST_DB)
    if not first.is_snr:
        has_one_peak = np.abs(np.diff(means, prepend=0, append=0)).sum() <= 2.2 * means.max()
        signs = int(np.sum([has_one_peak, values.min() < 1, np.mean(values < 1) > 0.25]))
        signs = 2 if len({*values[values > TOP_CQI]}) > 1 else signs * (len(bins) >= TOP_CQI)
        signs = min(signs, 1 + first.is_cqi) * (max(numbers) <= TOP_CQI + 1)
    if signs == 1 and not table.choices.unit:
        cause = f"{listed([head.text for head in bins], 3)} may be a histogram's bins, or users."
        counted = f"Each counts {'an SINR' if first.is_snr else 'a CQI'}"
        raise MeasurementError(cause, "layout", {"histogram": counted, "wide": "Each is a user"})
    return signs > 1


def _bins_in_rows(table: Table, signals: list[Head]) -> tuple[list[Head], list[Head]]:
    """The column of the bins, or those of their two edges, and the columns that count."""

    def could_count(head: Head) -> bool:
        return min(table[head].numbers or [-1]) >= 0 and table[head].step != 1

    # Such a name says nothing but that it counts, unlike "error count" or "load (%)".
    named = [
        h for h in table.heads if all(w in _BESIDE_A_COUNT or _COUNTS.match(w) for w in h.words)
    ]
    plain = list(filter(could_count, named))
    if not (plain or table.choices.layout):
        return [], []
    counts = [head for head in plain if _COUNTS.search(head.text.lower())]
    signals = [head for head in signals if head not in counts]
    if len(edges := [head for head in signals if head.has(_ENDS)]) != 2:
        chosen = table.chosen("snr")
        edges = [chosen] if chosen else [head for head in signals if not head.is_derived][:1]
    if not edges:
        return [], []
    bins = table[edges[0]]
    is_regular = even_step(sorted({*bins.numbers})) or not bins.are_numbers
    if not counts and is_regular:
        counts = [head for head in plain if table[head].vary and not head.is_signal]
    counts = [head for head in counts if head not in edges][:1]
    others = [head for head in table.heads if head not in edges + counts]
    if table.choices.layout:
        return edges, counts or [h for h in others if could_count(h) and "time" not in h.roles]
    # Each bin comes once for each time and cell. A log's or a list's values come as they please.
    labels = [h for h in others if table[h].are_labels and not h.is_measured and h not in plain]
    are_bins = is_regular or (edges[0].is_cqi and not bins.are_fractional) or len(edges) == 2
    are_bins = (are_bins or (bins.rise and not others)) and not table.repeats(*edges, *labels)
    is_log = any(table[head].are_unique for head in table.fitting("time") if head in others)
    has_users = is_log or table.has("user", *names.PLACES) or len(bins.distinct) < 3
    return edges, counts if are_bins and not has_users else []


def _centres(table: Table, bins: Bins, signal: Head) -> tuple[dict[Any, float], str]:
    """The value in the middle of each bin, and its unit. An open bin is as wide as the next."""
    if _are_ranges(bins):
        closed = sorted(edges for edges in bins.values() if len(edges) == 2)
        below, above = -np.ptp(closed[0]), np.ptp(closed[-1])
        for edges in (edges for edges in bins.values() if len(edges) == 1):
            edges.append(edges[0] + (below if edges[0] <= closed[0][0] else above))
        centres = {name: float(np.mean(edges)) for name, edges in bins.items()}
        return centres, "cqi" if signal.is_cqi else signal.unit or "db"
    centres = {name: edges[-1] for name, edges in bins.items()}
    numbers = sorted({*centres.values()}) or [0]
    if signal.is_cqi or (signal in bins and not signal.is_snr):  # sixteen may count from 1
        shift = numbers == list(range(1, TOP_CQI + 2))
        return {name: abs(number) - shift for name, number in centres.items()}, "cqi"
    unit = table.choices.unit or signal.unit or ("db" if numbers[0] < 0 else None)
    if not (unit := unit or ("index" if numbers[-1] == TOP_INDEX else None)):
        cause = (
            f"The histogram's bins, {numbers[0]:g} to {numbers[-1]:g}, name no unit. If those "
            "numbers only count the bins, name each by its range, as in 'SINR -5 to 0 dB'."
        )
        raise MeasurementError(cause, "unit", {"db": "dB", "index": "Report indices"})
    if unit == "index" and signal in bins:  # then each column names the top of its range
        tops = np.array([*numbers[:-1], 2 * numbers[-2] - numbers[-3]])
        middles = tops + 1 - np.diff(tops, prepend=2 * tops[0] - tops[1]) / 2
        centres = {name: middles[numbers.index(number)] for name, number in centres.items()}
    return centres, unit
