"""The kinds of traffic. Each knows its arrivals, its run length, its metrics and its words.

Other code asks `Scenario.demand` what it needs to know, and never tests a kind by its name.
"""

import math
from typing import Any, NamedTuple

SLOT_MS = 1.0
USUAL_SLOTS = 5000
_SHORTEST_WARMUP, _LONGEST_RUN = 2000, 10**11


class UserMeasure(NamedTuple):
    """What the main chart shows for each user."""

    column: str  # of the tables of users
    name: str
    unit: str
    heading: str  # of the exported chart


class Demand:
    """What a cell's users ask for. This base class is the paper's kind: full buffers."""

    title = "Full buffers"
    hint = "Everyone always has data waiting, as in the paper"
    settings: tuple[str, ...] = ()  # the fields of `Traffic` that apply. The first is the load

    has_queues = False  # whether a user can be without data
    has_deadlines = False  # whether late data is dropped
    is_periodic = False  # whether items come at fixed intervals, and not at random
    is_load_per_user = False
    peak_load = 1.0  # the share of the cell's capacity that counts as its peak

    metrics: tuple[str, ...] = ()  # the metrics that this kind adds to those of every run
    tiles = ("throughput", "typical", "edge", "layers")  # the first one ranks the schedulers
    worst_served = "edge"  # the metric of the users who fare worst
    gain_sample = "throughput"  # the sample whose sum a gain compares
    measure = UserMeasure("throughput", "Throughput per user", "", "What each user gets")
    shorter_runs: tuple[float, ...] = (1.0,)  # shares of the usual length that a verdict may run

    gain_of = "throughput"
    gain_in = ""  # follows the word "gain"
    gain_axis = "Gain"
    step_meaning = ""  # in the verdict
    chart_title = "Throughput"
    chart_help = (
        "The data that each user gets. bit/s/Hz is bits a second for each hertz of the band. Gain "
        "is how much more than by taking turns. CDF is the share of users who get at most so "
        "much. Theory is the long-run optimum, worked out without simulation. Bands are 95% "
        "intervals."
    )

    def __init__(self, traffic: Any, users: int) -> None:
        self.traffic, self.users = traffic, users

    @property
    def queues_can_grow(self) -> bool:
        """Whether too much traffic makes queues grow without end."""
        return self.has_queues and not self.has_deadlines

    @property
    def load(self) -> float:
        """The value of the setting that says how much is asked for, in Mbit/s."""
        return float(getattr(self.traffic, self.settings[0])) if self.settings else math.inf

    @property
    def load_count(self) -> int:
        """What ``load`` is multiplied by: the number of users if it is per user, else 1."""
        return self.users if self.is_load_per_user else 1

    @property
    def total_mbps(self) -> float:
        """What all users ask for together."""
        return self.load * self.load_count

    def item_bits(self) -> float:
        """The mean size of an item: a file or a frame."""
        return math.inf

    def slots_between_items(self) -> float:
        """The mean time from one item to the next, in the whole cell."""
        return self.item_bits() / (1000 * SLOT_MS * self.total_mbps)

    def deadline_slots(self) -> float:
        """The age at which an item is dropped."""
        return math.inf

    def usual_slots(self) -> int:
        """A length for a repeat that suits this traffic."""
        return USUAL_SLOTS

    def usual_warmup(self) -> int:
        """The slots in which queues that start empty fill to their usual level."""
        return 0

    def most_extra_slots(self, slots: int) -> int:
        """For how long a repeat of so many slots may run on, until its items have ended."""
        return self.usual_warmup()

    def shown_stride(self, slots: int) -> int:
        """The distance from one slot that the page shows to the next."""
        return 1

    def too_few_items(self, slots: int, repeats: int) -> str:
        """Why the run has too few items, or "". The text follows "These slots hold"."""
        return ""

    def in_brief(self) -> str:
        """The traffic's kind and load, for the summary line of a drawer on the page."""
        return self.title

    def settings_in_words(self) -> str:
        """The traffic's settings in words, for a step of the verdict."""
        return ""

    def in_full(self) -> str:
        """The traffic's assumptions in full, for a report."""
        return ""


class Downloads(Demand):
    """Files of one size at Poisson times: FTP model 3 of 3GPP."""

    title = "Downloads"
    hint = "Each user asks for a file now and then, and waits for it"
    settings = ("offered_mbps", "file_mb")

    has_queues = True
    peak_load = 0.85

    metrics = ("speed", "delay_ms", "slowest", "busy")
    tiles = ("speed", "delay_ms", "slowest", "busy")
    worst_served = "slowest"
    gain_sample = "speed"
    measure = UserMeasure("speed", "Download speed", "Mbit/s", "How fast downloads are")
    shorter_runs = (0.25, 0.125, 0.0625)

    gain_of = "download speed"
    gain_in = " in speed"
    gain_axis = "Speed gain"
    step_meaning = "Layers help only while two want data. The gain is now in speed."
    chart_title = "Downloads"
    chart_help = (
        "What each user notices. Speed is a file's size over the time from asking for it to its "
        "last bit, and Delay is that time. Gain is how much faster than by taking turns. Bands "
        "are 95% intervals."
    )

    def item_bits(self) -> float:
        return float(8e6 * self.traffic.file_mb)

    def usual_slots(self) -> int:
        return max(USUAL_SLOTS, self._slots_for(files=1000, files_a_user=25))

    def usual_warmup(self) -> int:
        return max(_SHORTEST_WARMUP, self._slots_for(files=300, files_a_user=10))

    def _slots_for(self, files: int, files_a_user: int) -> int:
        """The slots in which at least so many files come, to two digits."""
        slots = max(files, files_a_user * self.users) * self.slots_between_items()
        return min(int(float(f"{slots:.1e}")), _LONGEST_RUN)

    def most_extra_slots(self, slots: int) -> int:
        return max(slots, self.usual_warmup())

    def shown_stride(self, slots: int) -> int:
        """A file takes too many slots to show all, so about eight are shown for each."""
        return max(1, min(round(self.slots_between_items() / 8), slots // 100))

    def too_few_items(self, slots: int, repeats: int) -> str:
        files = slots / self.slots_between_items() * repeats
        about = f"{round(files):,} file{'s' * (round(files) != 1)}"
        return f"only about {about}, so the speeds are mostly chance" if files < 1000 else ""

    def in_brief(self) -> str:
        return f"Downloads, {self.load:,g} Mbit/s"

    def settings_in_words(self) -> str:
        return f"{self.load:g} Mbit/s in files of {self.traffic.file_mb:g} MB"

    def in_full(self) -> str:
        return f"Files of {self.traffic.file_mb:g} MB at random times, {self.load:g} Mbit/s in all"


class Streams(Demand):
    """Video frames with a deadline: the XR traffic of 3GPP TR 38.838."""

    frames_a_second = 60

    title = "Streams"
    hint = "Each user gets 60 frames a second, and a late one is lost"
    settings = ("rate_mbps", "deadline_ms", "jitter_ms")

    has_queues = has_deadlines = is_periodic = is_load_per_user = True
    peak_load = 0.75  # lower than with files, since frames cannot wait

    metrics = ("satisfied", "late", "delay_ms", "busy")
    tiles = ("satisfied", "late", "delay_ms", "throughput")
    worst_served = "late"
    measure = UserMeasure("on_time", "Frames on time", "share", "Frames on time")
    shorter_runs = (1.0, 0.5, 0.25)

    gain_of = "data on time"
    gain_in = " in satisfied users"
    gain_axis = "More data"
    step_meaning = "The gain is now in the data that arrives on time."
    chart_title = "Streams"
    chart_help = (
        "What each user notices. On time is the share of its frames that meet their deadline, and "
        "Delay is how long those take. Gain is how much more data arrives than by taking turns. "
        "Bands are 95% intervals."
    )

    def item_bits(self) -> float:
        return 1e6 * self.load / self.frames_a_second

    def deadline_slots(self) -> float:
        return float(self.traffic.deadline_ms / SLOT_MS)

    def usual_slots(self) -> int:
        return 10_000  # 600 frames, of which a satisfied user misses at most five

    def usual_warmup(self) -> int:
        return _SHORTEST_WARMUP + math.ceil(2 * self.deadline_slots())

    def too_few_items(self, slots: int, repeats: int) -> str:
        frames = slots / self.slots_between_items() / self.users
        fault = f"only {frames:.0f} frames a user, too few to tell whether 99% are on time"
        return fault if frames < 100 else ""

    def in_brief(self) -> str:
        return f"Streams of {self.load:,g} Mbit/s"

    def settings_in_words(self) -> str:
        return f"{self.load:g} Mbit/s each, due in {self.traffic.deadline_ms:g} ms{self._jitter()}"

    def in_full(self) -> str:
        return (
            f"A stream of {self.load:g} Mbit/s for each user, in {self.frames_a_second} frames a "
            f"second that are due within {self.traffic.deadline_ms:g} ms{self._jitter()}"
        )

    def _jitter(self) -> str:
        jitter_ms = self.traffic.jitter_ms
        return f", with {jitter_ms:g} ms of jitter" if jitter_ms else ""


KINDS: dict[str, type[Demand]] = {"full": Demand, "files": Downloads, "stream": Streams}
