"""A table as CSV that a spreadsheet can open safely."""

import pandas as pd


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    texts = {
        str(name): column.str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
        for name, column in table.items()
        if pd.api.types.infer_dtype(column) == "string"
    }
    return table.assign(**texts).to_csv(index=False, lineterminator="\n")
