"""One long call to the kernel can be stopped."""

from threading import Event

from games import as_arrays, thesis_game

from shelfgame._game.solver import batch, columns
from shelfgame._game.solver.exact import ExactCosts
from shelfgame._game.solver.rows import empty_rows


def test_signals_are_handled_inside_a_call(interrupt):
    """Signals that wait for the call to end reach their handler as one, not as ten."""
    costs = ExactCosts(thesis_game(1_000_000, stock=1, substitution=0.5, overflow="binomial"))
    interrupt(lambda: costs.least_total((4_000_000, 8_000_000)), signals=10, apart=0.005)


def test_a_cancelled_batch_gives_up_the_game_in_hand():
    game = thesis_game(100_000, stock=1, substitution=0.5, overflow="binomial")
    games = columns.as_columns(columns.as_arrays(as_arrays([game.to_dict()])), 1)
    for cancelled in False, True:
        cancel = Event()
        if cancelled:
            cancel.set()
        done, rows, _ = batch.plain.Batch(games, cancel).run(0, 1, empty_rows(8))
        assert (done == 0, rows == 0) == (cancelled, cancelled)
