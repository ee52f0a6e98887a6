"""The translators' back ends, and loading a direction: direct, or else through English."""

import importlib
import logging
import os
from dataclasses import dataclass, replace
from typing import Protocol, cast

from s2st.errors import S2stError
from s2st.models.loaded import LoadedModels
from s2st.mt.protocol import PIVOT, Use, WrongDirection
from s2st.mt.table import usual_models
from s2st.mt.translator import Leg, Route, Translator
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

# The first that claims a name has it. The text models take any, so they come last.
BACK_ENDS = ("s2st.mt.chat.back_end", "s2st.mt.whisper", "s2st.mt.seq2seq.back_end")

Names = tuple[str, ...]


class BackEnd(Protocol):
    """A module. All but `claims` and `full_name` take a full name."""

    # A remote one may fail at any time, so the routes after it are loaded too, as its reserve.
    # It takes every direction directly, and is no part of a route through English.
    IS_REMOTE: bool

    def claims(self, name: str) -> bool: ...

    def full_name(self, name: str) -> str: ...

    def may_serve(self, name: str, source: str, target: str) -> bool:
        """Judge by what is known without a download."""

    def is_on_disk(self, name: str) -> object: ...

    def install(self, name: str) -> object: ...

    def load(self, name: str, source: str, target: str, use: Use) -> Leg: ...


def back_end_of(name: str) -> BackEnd:
    back_ends = (cast(BackEnd, importlib.import_module(module)) for module in BACK_ENDS)
    return next(back_end for back_end in back_ends if back_end.claims(name))


def full_name(name: str) -> str:
    return back_end_of(name).full_name(name)


def routes(source: str, target: str, choice: str | None = None) -> Names:
    """Return the direct models to try, in order. `choice` or S2ST_MT replaces the table."""
    choice = choice or os.environ.get("S2ST_MT", "")
    chosen = [name.strip() for name in choice.split(",") if name.strip()]
    listed = map(full_name, chosen or usual_models(source, target))
    return tuple(name for name in listed if back_end_of(name).may_serve(name, source, target))


def _local(names: Names) -> Names:
    return tuple(name for name in names if not back_end_of(name).IS_REMOTE)


@dataclass(frozen=True)
class Plan:
    """The models that a direction tries."""

    source: str
    target: str
    direct: Names
    through: tuple["Plan", ...] = ()  # into English and out of it, if there are models for both

    @staticmethod
    def of(source: str, target: str, choice: str | None = None) -> "Plan":
        halves = [] if PIVOT in (source, target) else [(source, PIVOT), (PIVOT, target)]
        legs = tuple(Plan(*half, _local(routes(*half, choice))) for half in halves)
        through = legs if all(leg.direct for leg in legs) else ()
        return Plan(source, target, routes(source, target, choice), through)


def load_translator(
    source: str, target: str, choice: str | None = None, use: Use | None = None
) -> Translator:
    if source == target:
        return Translator(source, target, (Route(()),))
    plan = Plan.of(source, target, choice)
    return Translator(source, target, _routes(plan, use or Use(LoadedModels())))


def fetch_translator(source: str, target: str, choice: str | None, use: Use) -> None:
    """Fetch the models that a direction will use. No server is asked anything."""
    plan = Plan.of(source, target, choice)
    if _local(plan.direct) or plan.through or not plan.direct:
        _routes(replace(plan, direct=_local(plan.direct)), use)


def _routes(plan: Plan, use: Use) -> tuple[Route, ...]:
    return use.loaded.once((plan, use), lambda: _first_working(plan, use))


def _first_working(plan: Plan, use: Use) -> tuple[Route, ...]:
    failures: list[S2stError] = []
    for place, name in enumerate(plan.direct):
        if back_end_of(name).IS_REMOTE:
            _tell(failures, "the server")
            return _with_reserve(name, replace(plan, direct=plan.direct[place + 1 :]), use)
        try:
            route = Route((_open(name, plan, use),))
        except S2stError as error:
            failures.append(error)
        else:
            _tell(failures, name)
            return (route,)
    if plan.through:
        try:
            second, first = (_routes(half, use)[0] for half in reversed(plan.through))
        except S2stError as error:
            failures = failures or [error]
        else:  # the models of the two legs are expected to fail as direct ones
            faults = [each for each in failures if not isinstance(each, WrongDirection)]
            _tell(faults, "the route through English")
            return (Route(first.legs + second.legs),)
    missing = f"No translator from {front_end(plan.source).name} to {front_end(plan.target).name}"
    if failures:
        raise S2stError(f"{missing} works. {' '.join(map(str, failures))}")
    raise S2stError(f"{missing}. Name a Marian model for this direction with --mt or S2ST_MT.")


def _with_reserve(name: str, rest: Plan, use: Use) -> tuple[Route, ...]:
    reserve: tuple[Route, ...] = ()
    if rest.direct or rest.through:
        try:
            reserve = _routes(rest, use)
        except S2stError as error:
            log.warning("%s Until then, the server has nothing to fall back on.", error)
    return (Route((_open(name, rest, replace(use, has_reserve=bool(reserve))),)), *reserve)


def _tell(failures: list[S2stError], instead: str) -> None:
    for failure in failures:
        log.warning("%s Using %s instead.", failure, instead)


def _open(name: str, plan: Plan, use: Use) -> Leg:
    back_end_of(name).install(name)
    back_end = back_end_of(name)  # a folder's kind shows only once it is converted
    back_end.install(name)
    if not back_end.may_serve(name, plan.source, plan.target):
        raise WrongDirection(f"{name} does not translate this way. Name another with --mt.")
    return back_end.load(name, plan.source, plan.target, use)
