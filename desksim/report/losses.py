"""What a default cost, in a sentence or two."""

from collections.abc import Callable, Sequence

from desksim.analysis.closeouts import DefaultLoss
from desksim.report.numerals import counted, in_words

MOST_STATED = 3


def loss_statements(defaults: Sequence[DefaultLoss], figure: Callable[[float], str]) -> list[str]:
    """One for each of the costliest, and one for all the others. `figure` writes an amount."""
    ranked = sorted(defaults, key=lambda each: -each.loss)
    stated = ranked if len(ranked) <= MOST_STATED else ranked[: MOST_STATED - 1]
    statements = [_statement(each, figure) for each in stated]
    if others := ranked[len(stated) :]:
        loss = sum(each.loss for each in others)
        total = figure(loss) if any(map(_is_loss, others)) else "nothing"
        statements.append(f"{counted(len(others), 'other default')} cost the bank {total}.")
    return statements


def _is_loss(default: DefaultLoss) -> bool:
    """Whether it is more than rounding."""
    return default.loss > 1e-9 * (default.loss + default.recovered + default.paid)


def _statement(default: DefaultLoss, figure: Callable[[float], str]) -> str:
    owed = default.loss + default.recovered
    if _is_loss(default):
        said = (
            f"{default.counterparty} defaults owing {figure(owed)} unsecured, and pays "
            f"{figure(default.recovered)}. The loss is {figure(default.loss)}, borne by "
            f"{in_words(list(default.bearers))}."
        )
    elif default.recovered:
        said = f"{default.counterparty} defaults, but pays all {figure(owed)}. There is no loss."
    else:
        said = f"{default.counterparty} defaults owing nothing unsecured. There is no loss."
    if default.paid:
        said += f" The bank pays the {figure(default.paid)} that it owes."
    if default.cds_payout:
        said += f" CDS protection pays {figure(default.cds_payout)}."
    return said
