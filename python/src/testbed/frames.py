"""Result folders and sweep folders, as pandas frames."""

import json
import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from testbed.lines import Json

_FORMAT = 1

# A node may be called 007 or NA, so these columns are never guessed at.
_TEXT = (
    *("node", "peer", "from", "to", "last_from", "last_to", "lost_at", "path", "destination", "next_hop"),
    *("name", "version", "problem", "folder", "key", "value"),
)


@dataclass(frozen=True)
class Run:
    """The result folder of a `sim`, an `up` or a `step`."""

    folder: Path
    summary: dict[str, Json]

    def table(self, name: str) -> pd.DataFrame:
        """Read one of its CSV files: "flows", "nodes", "timeseries", "packets" and so on."""
        path = self.folder / f"{name}.csv"
        if not path.is_file():
            present = ", ".join(sorted(file.stem for file in self.folder.glob("*.csv")))
            raise FileNotFoundError(f"{self.folder} has no table {name}: it has {present}")
        return _read_table(path)


@dataclass(frozen=True)
class Sweep:
    """A sweep's folder. `runs` has only those whose status is ok, as the report's means do; `left_out` has the rest."""

    folder: Path
    varied: list[str]
    runs: pd.DataFrame
    left_out: pd.DataFrame
    stats: pd.DataFrame

    def table(self, name: str) -> pd.DataFrame:
        """Join one table of all the `runs`, each row with its varied keys and its seed.

        As in runs.csv, a column that has the name of a varied key gets an underscore.
        """
        if self.runs.empty:
            raise ValueError(f"{self.folder} has no run whose status is ok")
        keys = self.runs[[*self.varied, "seed"]]
        tables = [load_run(self.folder / folder).table(name) for folder in self.runs["folder"]]
        rows = [run for run, table in enumerate(tables) for _ in range(len(table))]
        joined = pd.concat([table for table in tables if not table.empty] or tables, ignore_index=True)
        return keys.iloc[rows].reset_index(drop=True).join(joined, rsuffix="_")


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a result folder. It warns of a run that is not complete, or not trusted."""
    path = Path(folder)
    summary = _read_index(path / "summary.json", "a finished run")
    realtime = summary.get("realtime")
    if not summary["complete"]:
        warnings.warn(f"the run in {path} is not complete", stacklevel=2)
    if isinstance(realtime, dict) and not realtime["trusted"]:
        warnings.warn(f"the run in {path} is not trusted: {realtime.get('problems')}", stacklevel=2)
    return Run(path, summary)


def load_sweep(folder: str | os.PathLike[str]) -> Sweep:
    """Open a sweep's folder, as of its latest report. It warns if runs are left out."""
    path = Path(folder)
    _read_index(path / "sweep.json", "a sweep")
    if not (path / "runs.csv").is_file():
        raise FileNotFoundError(f"{path} has no report yet: `testbed report` writes one")
    columns = list(pd.read_csv(path / "runs.csv", nrows=0).columns)
    varied = columns[: columns.index("seed")]
    runs, stats = (_read_report(path / name, varied) for name in ("runs.csv", "stats.csv"))
    ok = runs["status"] == "ok"
    if not ok.all():
        warnings.warn(f"{(~ok).sum()} of the {len(runs)} runs in {path} are not ok: see left_out", stacklevel=2)
    return Sweep(path, varied, runs[ok].reset_index(drop=True), runs[~ok].reset_index(drop=True), stats)


def _read_index(path: Path, what: str) -> dict[str, Json]:
    if not path.is_file():
        raise FileNotFoundError(f"{path.parent} is not the folder of {what}: it has no {path.name}")
    content = json.loads(path.read_bytes())
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise ValueError(f"{path} is not in format {_FORMAT}, which this package reads")
    return content


def _read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(
        path,
        dtype=dict.fromkeys(_TEXT, str),
        keep_default_na=False,
        na_values=[""],
        float_precision="round_trip",
        low_memory=False,
    )


def _read_report(path: Path, varied: Iterable[str]) -> pd.DataFrame:
    """Take off the apostrophe that keeps a spreadsheet from reading a value such as -64dBm as a formula."""
    table = _read_table(path)
    for column in {*varied, "problem"}.intersection(table.columns):
        if not pd.api.types.is_numeric_dtype(table[column]):
            table[column] = table[column].map(_unquote, na_action="ignore")
    return table


def _unquote(text: str) -> str:
    return re.sub(r"^'(?=\s*[-=+@])", "", text)
