"""A command line as a case: a client's file or a history, with the flags laid over it."""

import argparse
from pathlib import Path
from typing import Any

from pbr_core import checks
from pbr_core.cli import flags, guards
from pbr_core.cli.mandate_flags import asking_by_flags, mandate_from, rates_from
from pbr_core.cli.output import say
from pbr_core.cli.read_command import history_from, reading_flags, selection_from
from pbr_core.client.case import NOTHING_BESIDE, Case
from pbr_core.client.intake import amended
from pbr_core.data import History
from pbr_core.data.screening import as_history
from pbr_core.errors import PBRError
from pbr_core.mandate.mandate import UNSET, Mandate
from pbr_core.problem.estimates import sample_estimates
from pbr_core.problem.rates import Rate
from pbr_core.scenarios import files
from pbr_core.scenarios.changes import settings_lost, with_history
from pbr_core.scenarios.client import cash_left_behind, continues
from pbr_core.scenarios.data_reference import DataReference
from pbr_core.scenarios.data_source import place_among
from pbr_core.scenarios.migration import with_yearly_rates
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.setting_notes import stale_list_notes
from pbr_core.text import printable
from pbr_core.writing import write_files

OF_A_FIT, OF_TRADING = ("beta", "engine", "seed"), ("size", "cost", "horizon", "fractional")
SAME_NAME = (*OF_A_FIT, *OF_TRADING, "years", "inflation", "window", "growing")
NONE_UNLESS_GIVEN = ("real", "fee", "deposit", "deposit_account", "buy_only", "tax_rate", "convert")


def add_saving(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the client's file, which this command and the dashboard can open")
    group.add_argument("--save", type=Path, metavar="FILE.json", help="write the history, the positions and the rest")
    group.add_argument("--client", metavar="NAME", help="whose case it is")


def opened_from(args: argparse.Namespace, mandate: Mandate = UNSET) -> Scenario:
    """A first FILE that ends in .json is a client's, and any others are newer prices for it."""
    if Path(args.files[0]).suffix.lower() != ".json":
        return Scenario(history=history_from(args), selection=selection_from(args), mandate=mandate)
    name, args.files = args.files[0], args.files[1:]
    scenario = client_in(name, args)
    if scenario.history is None:
        raise PBRError(f"{printable(name)} has no history.", "Give one after it.")
    return scenario


def client_in(name: str, args: argparse.Namespace) -> Scenario:
    opened = files.open_scenario(guards.read_at_most(name, files.MOST_BYTES))
    scenario, named = opened.scenario, opened.missing
    say(opened.complaints)
    if args.holding is not None:
        _refuse_another(scenario, args)
    if not args.files and named is not None:
        raise PBRError(f"This scenario needs {named.describe()}.", "Give it too: after this file, or with --data FILE.")
    if not args.files:
        guards.refuse_idle(args, reading_flags(), "on the history in a client's file")
        return scenario
    selection = scenario.selection
    if named is None:
        selection = selection.for_newer([Path(file).name for file in args.files])
    order = ", ".join(selection.files) or (named or scenario.history or History).name
    args.files.sort(key=lambda file: place_among(Path(file).name, order))
    history = history_from(args, selection)
    if named is None:
        new = with_history(scenario, history)
    else:
        new = with_yearly_rates(scenario.but(history=history))
    if named is None or not history.is_named_by(named.fingerprint):
        _check_newer(scenario, new, named, args)
    return new.but(selection=selection_from(args, selection))


def _refuse_another(case: Case, args: argparse.Namespace) -> None:
    """A list under another name would take this client's mandate and plan."""
    in_list = case.account.listed.answers.get("client")
    for own, given in ((case.client, getattr(args, "client", None)), (in_list, args.holding_client)):
        if own and given and given != own:
            raise PBRError(f"This file is that of {own}, and not {given}.", "For a new client, start from a history.")


def _check_newer(old: Scenario, new: Scenario, named: DataReference | None, args: argparse.Namespace) -> None:
    """It must cover the positions that the client's own history did."""
    assert new.history is not None
    if new.account.holding and args.holding is None and not getattr(args, "leave_unmatched", False):
        known = dict(old.held.others if old.history and old.held else ())
        covered = tuple(position for position in new.account.holding if position[0] not in known)
        new.universe.match_all(covered, "give this client's own history")
    notes = settings_lost(old, new) if old.history else []
    notes += stale_list_notes(new) if args.holding is None else []
    if named is not None:
        notes.append(f"This is not the data that the scenario was made on, {named.describe()}: results differ.")
    elif old.history is not None and not continues(old.history, new.history):
        notes.append(f"{new.history.name} replaced {old.history.name}, and is no newer download of it.")
    say(notes)


def keywords_from(args: argparse.Namespace, case: Case) -> dict[str, Any]:
    """For `amended`, from the flags that were given."""
    keywords = {name: getattr(args, name) for name in SAME_NAME if f"--{name}" in args.given} | mandate_from(args, case)
    keywords |= {name: value for name in NONE_UNLESS_GIVEN if (value := getattr(args, name, None)) is not None}
    keywords |= flags.payments_from(args)
    if getattr(args, "untaxed", None) is not None:
        keywords["untaxed"] = [name for name in args.untaxed if name.lower() != "none"]
    if getattr(args, "costs", None) is not None:
        keywords["costs"] = dict(rates_from(args.costs, case.rows, in_percent=True))
    if getattr(args, "estimator", None) is not None:
        keywords["estimator"] = flags.imported(args.estimator)
    if hasattr(args, "leave_unmatched") and args.holding is not None:
        keywords["unmatched"] = "leave" if args.leave_unmatched else "refuse"
    return keywords


def case_from(args: argparse.Namespace, mandate: Mandate = UNSET, **more: Any) -> Scenario:
    """For a command that fits one portfolio."""
    scenario = opened_from(args, mandate)
    as_history(scenario.history)
    with asking_by_flags():
        case = amended(scenario, **keywords_from(args, scenario), **more)
    say(cash_left_behind(scenario.account, case.account))
    return case


def save(args: argparse.Namespace, scenario: Scenario) -> None:
    """If --save is given. Only a file that opens whole is written."""
    if args.save is None:
        guards.refuse_idle(args, ["--client"] if not hasattr(args, "title") else [], "without --save")
        return
    scenario = with_yearly_rates(with_name(args, scenario))
    methods, rate = (scenario.method, *scenario.replay.backtested), scenario.mandate.risk_free
    if scenario.estimator is not sample_estimates or not all(isinstance(x, str) for x in (*methods, scenario.penalty)):
        raise PBRError("A client's file cannot hold your own code, or a --mix.", "Save it without that.")
    if scenario.beside is not NOTHING_BESIDE:
        raise PBRError(
            "A client's file cannot hold a separate file of an index or of rates.",
            "Give it among the history's files, and name its column.",
        )
    if isinstance(rate, Rate) and rate.value and not rate.yearly:
        raise PBRError(
            "A client's file holds its rate per year, and this history's period is unknown.", "Add --frequency."
        )
    if complaints := Scenario().with_settings(scenario.settings())[1]:
        raise PBRError(f"This case cannot be saved. {complaints[0]}")
    write_files({args.save: files.save_scenario(scenario)})


def with_name(args: argparse.Namespace, scenario: Scenario) -> Scenario:
    return scenario if args.client is None else scenario.but(client=checks.text("--client", args.client, 120))
