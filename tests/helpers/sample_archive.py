"""Everything that a user can see in a sample archive, as JSON."""

import io
import json

from ridgebase.api.results import write_result
from ridgebase.archive.queries import ALL_VIEWS


def contents(archive, columns=None):
    """Each view's rows; with ``columns``, only the views and columns that it lists."""
    if columns is None:
        with_twins = ("picks_history", "experiments", "runs", "versions", "run_inputs", "run_files")
        views = [name for name in ALL_VIEWS if name in with_twins or f"{name}_history" in ALL_VIEWS]
        columns = dict.fromkeys(views, ())
    found = {}
    for view, names in columns.items():
        chosen = ", ".join(f'"{name}"' for name in names) or "*"
        sink = io.BytesIO()
        write_result(archive.sql(f"select {chosen} from {view} order by all"), sink, "json")
        found[view] = json.loads(sink.getvalue())
    return found
