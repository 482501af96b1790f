"""Tell a total that a person has chosen from one that is only a sum of marks.

A typed total overrides all of its parts. So a sum that was mistaken for one would go
into the upload, and would no longer follow the marks.
"""

from .columns import CODE_TOTAL, Columns
from .marks import sum_of_marks
from .merging import Copy
from .tables import Value, is_same


def remove_sums(copy: Copy, columns: Columns) -> list[str]:
    """Remove each total that was changed to a sum, as by a spreadsheet's formula.

    The sum of all the parts withdraws a typed total. The sum of only some of them is
    not used, and its column is returned.
    """
    row = copy.base.shown | copy.cells
    code = [row.get(column) for column in columns.code]
    writing = [row.get(column) for column in columns.written]
    # Each total, with the lists of parts that it may sum, and the lists of columns that
    # it may sum in a sheet that lacks some of them.
    totals: list[tuple[str, list[list[Value]], list[list[str]]]] = [
        (CODE_TOTAL, [code], [columns.code]),
        (
            columns.total,
            [[row.get(CODE_TOTAL), *writing], [*code, *writing]],
            [[CODE_TOTAL, *columns.written], columns.problems],
        ),
    ]
    unused = []
    for column, part_lists, column_lists in totals:
        value = copy.cells.get(column)
        if value is None or is_same(value, copy.base.shown.get(column)):
            continue
        complete = [sum_of_marks(parts) for parts in part_lists if None not in parts]
        if any(is_same(value, total) for total in complete):
            copy.cells[column] = None
            continue

        partial = [sum_of_marks(parts) for parts in part_lists]
        partial += [sum_of_marks(map(copy.cells.get, names)) for names in column_lists]
        # A formula gives 0 for empty cells. But a row may be added just to give a zero.
        if column == columns.total and copy.history.record_id and partial[0] is None:
            partial.append(0)
        # If the row had a remark, then "ok" refers to that and not to the sum.
        is_meant = column in copy.confirmed and not copy.base.asked
        if not is_meant and any(is_same(value, total) for total in partial):
            del copy.cells[column]
            unused.append(column)
    return unused


def remove_old_sums(copy: Copy, columns: Columns) -> list[str]:
    """Remove the totals that an earlier grades.csv gave as sums. Return their columns.

    This is for a row without a version, whose base may have been inferred wrongly.
    """
    history = copy.history
    removed = []
    for column in (CODE_TOTAL, columns.total):
        value = copy.cells.get(column)
        if value is None or is_same(value, copy.base.shown.get(column)):
            continue
        shown = [version.shown.get(column) for version in history.versions.values()]
        typed = [entry.value for entry in history.entries if entry.column == column]
        was_shown = any(is_same(value, each) for each in shown)
        if was_shown and not any(is_same(value, each) for each in typed):
            del copy.cells[column]
            removed.append(column)
    return removed
