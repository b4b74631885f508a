"""A workspace without git, whose stages are checked in memory."""

import contextlib
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cantonal.errors import InputError, gather
from cantonal.workspace.parameters import write_changes
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.pipeline.inspection import Inspection
from cantonal.workspace.pipeline.task_loader import leaving_no_imports
from cantonal.workspace.template.create import SAMPLE_SETTINGS, copy_tree, write_template
from tests.support import CASES, SAMPLE


@dataclass
class Verdict:
    faults: tuple
    warnings: list
    inspection: Inspection

    @property
    def places(self):
        return {(Path(fault.file).name, fault.row, fault.column) for fault in self.faults}

    def table(self, stage, name):
        return self.inspection.tables[Path("data", stage, f"{name}.parquet")]

    def warned(self, *words):
        return any(all(word in text for word in words) for text in self.warnings)


class Desk:
    """It starts with the sample's market and mortality, and the small book `sound`."""

    def __init__(self, root):
        self.root = root
        self.raw = root / "data/raw"
        self._market = {}
        write_template(root)
        (root / "params/projection.yaml").write_text("products: {}\n")  # the same defaults, far quicker to read
        self.use(SAMPLE)
        self.lay("sound")
        self.set(SAMPLE_SETTINGS)
        self.graph = read_graph(root)

    def use(self, inputs):
        shutil.rmtree(self.raw, ignore_errors=True)
        copy_tree(inputs, self.raw)

    def lay(self, case):
        copy_tree(CASES / "inputs" / case, self.raw)

    def set(self, changes):
        with leaving_no_imports():
            write_changes(self.root, changes)

    def write(self, name, text):
        (self.raw / name).parent.mkdir(exist_ok=True)
        (self.raw / name).write_text(text, "utf-8")

    def edit(self, name, **columns):
        """Each of `columns` is as `DataFrame.assign` takes it."""
        pd.read_csv(self.raw / name).assign(**columns).to_csv(self.raw / name, index=False)

    def expect(self, suite, **expectation):
        path = self.root / "suites" / f"{suite}.json"
        content = json.loads(path.read_bytes()) if path.exists() else {"name": suite, "expectations": []}
        content["expectations"].append(expectation)
        path.write_text(json.dumps(content))

    def check(self, *stages):
        """Unless `market` is among them, the stages get the market as it was first read."""
        if "market" not in stages and not self._market:
            self.check("market")
        inspection = Inspection(Path())
        inspection.tables = {} if "market" in stages else dict(self._market)
        faults = ()
        with contextlib.chdir(self.root), leaving_no_imports():
            try:
                gather(*(lambda name=name: inspection.check(self.graph[name]) for name in stages))
            except InputError as error:
                faults = error.faults
        self._market = self._market or {
            path: table for path, table in inspection.tables.items() if path.parent.name == "market"
        }
        return Verdict(faults, [text for text in inspection.warnings if text.kind == "warning"], inspection)
