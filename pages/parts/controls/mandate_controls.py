"""The controls of the pages that hold one portfolio."""

from pages.parts.controls import belief_controls, goal_controls, limit_controls, limit_editor, manager_controls, sidebar


def in_the_sidebar(trades: bool = False) -> None:
    sidebar.method()
    goal_controls.choice()
    limit_controls.overall()
    limit_controls.turnover(only_if_in_use=not trades)


def folds() -> limit_editor.Slots:
    belief_controls.fold()
    slots = limit_editor.fold()
    manager_controls.folds()
    return slots
