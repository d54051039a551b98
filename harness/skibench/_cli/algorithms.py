"""The `certify` and `decide` commands."""

import re
from contextlib import suppress
from typing import Annotated, Any

from typer import Argument, Option

from .._errors import InputError
from .._options import options_as_flags
from .._text import amount, box_text, counted, rounded_down
from .completing import algorithm_names
from .terminal import Debug, Json, Plugins, Rent, say, write

Spec = Annotated[
    str,
    Argument(
        metavar="SPEC",
        help="An algorithm, such as tradeoff:lam=0.2.",
        autocompletion=algorithm_names,
    ),
]
LicenseCost = Annotated[
    str,
    Option(metavar="B", help="What the license costs: in days of rent, or in money with --rent."),
]
Prices = Annotated[
    str,
    Option(metavar="90,80,100", help="The license's price on the first days. After them it is B."),
]
DaysError = Annotated[
    str | None, Option(metavar="N|any", help="How far the stay may be from the predicted days.")
]
PriceError = Annotated[
    str | None, Option(metavar="N|any", help="How far each day's price may be from the given one.")
]


def _number(text: str | None) -> Any:
    """Parse a number. Other text is passed on, so that validation can name the allowed range."""
    from .._specs.syntax import typed_value

    return text if text is None else typed_value(text.strip())


def _prices(text: str, rent: str | None) -> list[Any]:
    words = [word.strip() for word in text.split(",")] if text.strip() else []
    pattern = r"-?\d{1,18}(\.\d+)?" if rent else r"-?\d{1,18}"
    for day, word in enumerate(words, 1):
        if not re.fullmatch(pattern, word):
            example = "amounts, as in 3600,3199.50" if rent else "whole numbers, as in 90,80,100"
            raise InputError(f"--prices: day {day} is {word!r}; write {example}")
    return list(map(_number, words))


def _numbers(option: str, text: str, example: str) -> tuple[list[float], ...]:
    """Parse "80,150" into one list, or "50:0.3,200:0.7" into two, whichever `example` resembles."""
    with suppress(ValueError):
        items = [list(map(float, item.split(":"))) for item in text.split(",")]
        if {len(item) for item in items} == {1 + (":" in example)}:
            return tuple(map(list, zip(*items, strict=True)))
    raise InputError(f"{option}: cannot read {text!r}; write it as in {example}")


def certify(
    spec: Spec,
    license_cost: LicenseCost,
    prices: Prices = "",
    up_to: Annotated[
        int, Option(metavar="N", help="Try predictions up to at least N days.", show_default=False)
    ] = 1,
    days_error: DaysError = None,
    price_error: PriceError = None,
    rent: Rent = None,
    agents: Annotated[
        int | None, Option(metavar="N", help="Tell it that there are N agents, as in a tournament.")
    ] = None,
    json: Json = False,
    plugin: Plugins = None,
    debug: Debug = False,
) -> None:
    """Compute an algorithm's worst-case ratios at given prices.

    It prints the consistency and the robustness, each with a case that shows it.

    \b
    Example:
      skibench certify tradeoff:lam=0.2 --license-cost 100 --prices 90,80
    """
    from .._certify import certificate
    from .._json import to_json
    from .._model.worst_cases.probing import RATIOS
    from .._model.worst_cases.witness import CaseRecord
    from .._report.captions import WHAT_A_RATIO_IS, WHAT_WORST_CASES_ARE, heading
    from .._report.witnesses import witness_text

    with options_as_flags(["agents"]):
        found = certificate.certify(
            spec,
            _number(license_cost),
            _prices(prices, rent),
            up_to=up_to,
            days_error=_number(days_error),
            price_error=_number(price_error),
            rent=rent,
            agents=agents,
            plugins=plugin or (),
        )
    if json:
        write(to_json(found.to_json(), indent=1))
        return
    among = f" among {counted(agents, 'agent')}" if agents else ""
    say(f"{found.algorithm}{among}, at a license cost of B = {amount(found.license_cost)}", "bold")
    say(
        f"{WHAT_A_RATIO_IS} At these prices, the cheapest way to get the license costs"
        f" M* = {amount(found.best_total)}, rent included, and no fixed buy day has a worst ratio"
        f" below c_OPT = {amount(float(found.best_ratio))}.\n"
    )
    cases = {heading(name): getattr(found, name) for name in RATIOS}
    if found.days_error is not None and found.price_error is not None:
        cases[f"within {box_text(found.days_error, found.price_error)}"] = found.within_error
    for title, case in cases.items():
        exact = f" = {case.exact}" if case.exact and case.exact.denominator > 1 else ""
        ratio = amount(rounded_down(case.ratio, 5) if case.at_least else case.ratio)
        if case.at_least:  # after rounding down, "=" would be false
            ratio, exact = f"at least {ratio}", exact and f" ({case.exact})"
        say(f"{title}: {ratio}{exact}", "bold")
        say(witness_text(CaseRecord.of(case).witness), indent=2)
    if found.best_within_error:
        say(
            f"the best deterministic algorithm has a ratio of {amount(found.best_within_error)}"
            " within this error, with no cap on its robustness",
            indent=2,
        )
    say(
        f'\n{WHAT_WORST_CASES_ARE} With "any prices", the true prices may also differ from the'
        " given ones. Under each ratio is a case that shows it.",
        "dim",
    )
    if agents:
        say(
            "A day's price is B minus what the others pledge. So the first two ratios hold if they"
            f' {"leave the given prices" if prices else "never pledge"}, and "any prices" whatever'
            " they pledge. No robustness at any prices is below B + 1, with B in days of rent.",
            "dim",
        )
    text = f"The search covered every length of stay on this one price path, for {found.probes}."
    if found.of_first_decision:
        text += " The algorithm learns, and these are the ratios of its first decision."
    if found.probes.forecasts:
        text += " Consistency uses a certain, correct forecast. An untried forecast may be worse."
    elif any(case.at_least for case in cases.values()):
        text += ' It could not rule out a worse prediction, so "at least" marks a lower bound.'
    else:
        text += (
            " Wherever the decision changed between two of them, the exact day was found. If the"
            " algorithm does something else on a prediction that was not tried, these ratios are"
            " only lower bounds."
        )
    say(text, "dim")


def decide(
    license_cost: LicenseCost,
    spec: Annotated[
        str | None,
        Argument(
            metavar="[SPEC]",
            help="An algorithm. [default: one that suits the forecast]",
            autocompletion=algorithm_names,
        ),
    ] = None,
    predicted_days: Annotated[
        int | None, Option(metavar="N", help="How many days of use you expect in total.")
    ] = None,
    chance_long: Annotated[
        float | None,
        Option(metavar="P", help="The chance that renting throughout would cost more than B."),
    ] = None,
    low: Annotated[
        int | None, Option(metavar="N", help="The low end of a predicted range of days.")
    ] = None,
    high: Annotated[int | None, Option(metavar="N", help="The high end of that range.")] = None,
    miss: Annotated[
        float | None, Option(metavar="P", help="The chance that the stay is outside that range.")
    ] = None,
    experts: Annotated[
        str | None, Option(metavar="80,150", help="Several predictions of the days.")
    ] = None,
    distribution: Annotated[
        str | None,
        Option(metavar="50:0.3,200:0.7", help="Possible numbers of days, each with its chance."),
    ] = None,
    prices: Prices = "",
    days_used: Annotated[
        int, Option(metavar="N", help="The days that you have rented so far.")
    ] = 0,
    start: Annotated[
        str | None,
        Option(metavar="DATE", help="The date of day 1. [default: today minus --days-used]"),
    ] = None,
    seed: Annotated[int | None, Option(help="The random seed for a randomized algorithm.")] = None,
    days_error: DaysError = None,
    price_error: PriceError = None,
    rent: Rent = None,
    json: Json = False,
    plugin: Plugins = None,
    debug: Debug = False,
) -> None:
    """Say when to buy, for how much, and the worst that can happen.

    \b
    Example:
      skibench decide --rent 12.50 --license-cost 4000 --predicted-days 900
      skibench decide shen --license-cost 100 --chance-long 0.9
    """
    from .._certify import advice
    from .._json import to_json

    given: dict[str, Any] = {"chance_long": chance_long, "low": low, "high": high, "miss": miss}
    if experts is not None:
        given["experts"] = _numbers("--experts", experts, "80,150")[0]
    if distribution is not None:
        given["distribution"] = _numbers("--distribution", distribution, "50:0.3,200:0.7")
    forecast = {key: value for key, value in given.items() if value is not None}
    found = advice.decide(
        spec,
        _number(license_cost),
        _prices(prices, rent),
        predicted_days=predicted_days,
        forecast=forecast or None,
        seed=seed,
        days_used=days_used,
        start=start,
        days_error=_number(days_error),
        price_error=_number(price_error),
        rent=rent,
        plugins=plugin or (),
    )
    if json:
        write(to_json(found.to_json(), indent=1))
    else:
        say(found)
