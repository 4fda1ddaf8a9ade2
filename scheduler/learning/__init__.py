"""The engine as an environment for reinforcement learning."""

from typing import TYPE_CHECKING

from scheduler.scenario import ScenarioLike, as_scenario

if TYPE_CHECKING:
    from scheduler.learning.gym import Environment


def environment(scenario: ScenarioLike | None = None) -> "Environment":
    """A Gymnasium environment in which an agent splits the power, one slot a step.

    The observation is a dict with ``snr`` (linear, as reported) and ``weights``, as an own rule
    sees them. The action is a share of the power for each user, scaled down if they add up to more
    than 1. The reward is the weighted sum of the rates that arrive, in bit/s/Hz. On the ideal link,
    ``info["best"]`` is the optimum's reward in the slot just played. An episode is one repeat.

    With subbands or beams, ``snr`` and the action have a row for each.

    Args:
        scenario: A `Scenario`, or a mapping of its fields. Of its schedulers, only the first one
            with a ``utility`` counts, for the weights and the most beams.

    Raises:
        ImportError: Gymnasium is not installed.
        ValueError: The scenario is not valid.
    """
    try:
        from scheduler.learning.gym import Environment
    except ModuleNotFoundError as error:
        if error.name != "gymnasium":
            raise
        how = "install Superpose with the extra rl, or: pip install gymnasium"
        raise ImportError(f"environment() needs Gymnasium; {how}") from None
    return Environment(as_scenario({} if scenario is None else scenario))
