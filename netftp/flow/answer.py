"""From a backend's solution to a certified plan, or to the error that says why there is none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netftp.errors import UnboundedError
from netftp.flow.certificate import certify
from netftp.flow.cuts import explain_infeasible
from netftp.flow.problem import UNLIMITED, FlowSolution, Integers
from netftp.flow.proof import FlowProof
from netftp.flow.translation import NEGLIGIBLE, Translation
from netftp.fuzzy.columns import corners
from netftp.fuzzy.scaled import Scaled, whole_array, whole_sum
from netftp.model.amounts import Amounts
from netftp.model.options import Options
from netftp.model.plan import Plan
from netftp.wording import number_text

_LONGEST_CYCLE_NAMED = 30


def plan_from(translation: Translation, solution: FlowSolution, options: Options) -> Plan:
    if solution.status == "infeasible":
        raise explain_infeasible(translation, solution)
    certify(translation.problem, solution)
    if solution.status == "unbounded":
        raise _explain_unbounded(translation, solution)

    layout, unit = translation.layout, translation.amount_unit
    supply, drawn, wanted, received = translation.problem.supply, solution.drawn, translation.wanted, solution.received
    if not layout.is_plain:
        supply, drawn = supply[layout.supply_at], drawn[layout.supply_at]
        wanted, received = wanted[layout.demand_at], received[layout.demand_at]
    unmet, unused = wanted - received, np.where(supply == UNLIMITED, 0, supply - drawn)
    notes = [*_rounding_notes(translation), *translation.notes]
    exact = not notes
    if _is_noise(unmet, wanted, translation):
        lost = number_text(whole_sum(unmet) * unit)
        notes.append(f"The amounts are {lost} apart, which is floating-point rounding in the input and counts as met.")
        unmet = np.zeros_like(unmet)
    if _is_noise(unused, supply, translation):
        unused = np.zeros_like(unused)
    amounts = Amounts(*(Scaled(x, unit) for x in (layout.network_flow(solution.flow), drawn, received, unmet, unused)))
    return Plan(translation.network, options, amounts, FlowProof(translation, solution), exact, tuple(notes))


def rounding_spoils_costs(translation: Translation, plan: Plan) -> bool:
    """Whether the costs were rounded too coarsely for the arcs that the plan uses, as a huge outlier forces."""
    if not translation.costs_rounded:
        return False
    used = plan.amounts.used
    priced = used[corners(translation.network.arcs.cost[used]).any(axis=1)]
    coarse = abs(translation.problem.cost[priced]) < NEGLIGIBLE
    return bool(coarse.all() or 2 * coarse.sum() > len(coarse))


def with_minimums_eased(translation: Translation) -> Translation:
    """The problem with each minimum lowered by as much as may be floating-point rounding in the input."""
    lower = translation.problem.lower.astype(object)
    slack = np.minimum(lower // NEGLIGIBLE, int(translation.noise / translation.amount_unit))
    return replace(translation, problem=replace(translation.problem, lower=whole_array(lower - slack)))


def _is_noise(left_over: Integers, of: Integers, translation: Translation) -> bool:
    """Whether a remainder is rounding both in all and at each node: a small camp's shortfall never is."""
    if not translation.noise or not left_over.any():
        return False
    is_small = (left_over <= np.maximum(of, 0) // NEGLIGIBLE).all()
    return bool(is_small and whole_sum(left_over) * translation.amount_unit <= translation.noise)


def _rounding_notes(translation: Translation) -> list[str]:
    rounded = [
        ("Amounts", translation.amounts_rounded, translation.amount_unit),
        ("Costs", translation.costs_rounded, translation.cost_unit),
    ]
    return [
        f"{what} have more digits than 64 bits hold; the plan is optimal for them rounded to {float(unit):.1g}."
        for what, was_rounded, unit in rounded
        if was_rounded
    ]


def _explain_unbounded(translation: Translation, solution: FlowSolution) -> UnboundedError:
    arcs = np.array(solution.cycle)
    nodes = translation.problem.ends_of(arcs[arcs < translation.layout.arc_count])[0]
    nodes = np.roll(translation.layout.owner[nodes], -int(np.argmin(nodes))).tolist()
    cycle = [translation.network.nodes.name[node] for node in [*nodes, nodes[0]]]
    shown = cycle if len(cycle) <= _LONGEST_CYCLE_NAMED else [*cycle[:_LONGEST_CYCLE_NAMED], "...", cycle[0]]
    cost = whole_sum(translation.problem.cost[arcs]) * translation.cost_unit
    return UnboundedError(
        f"The cost has no lower limit: each unit round the cycle {' -> '.join(map(str, shown))} costs "
        f"{number_text(cost)}, and nothing limits the amount. Give one of its arcs a capacity, or mend its costs.",
        cycle,
    )
