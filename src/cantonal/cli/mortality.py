"""The command that fits a mortality model to deaths and exposures."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cantonal.cli.common import AsJson, Output, app, command, not_written, show_error
from cantonal.errors import Fault, InputError, ModelCheckError
from cantonal.messages import Message, warn

if TYPE_CHECKING:
    from cantonal.mortality import Fit

ModelChoice = StrEnum("ModelChoice", ["lc", "rh", "apc", "cbd", "m6", "m7", "m8", "all"])
Sex = StrEnum("Sex", ["male", "female", "total"])
Law = StrEnum("Law", ["poisson", "binomial"])
_SEXES = {"male": "M", "female": "F", "total": "T"}


@app.command()
def mortality(
    deaths: Annotated[Path, typer.Argument(help="HMD's Deaths_1x1, or a table year, age, sex, deaths, exposure.")],
    exposures: Annotated[Path | None, typer.Argument(help="HMD's Exposures_1x1; none after a table.")] = None,
    model: Annotated[ModelChoice, typer.Option(case_sensitive=False, help="all compares the seven.")] = ModelChoice.lc,
    sex: Annotated[Sex, typer.Option(case_sensitive=False, help="Whose deaths.")] = Sex.total,
    ages: Annotated[str, typer.Option(help="First and last age.")] = "40-90",
    years: Annotated[str | None, typer.Option(help="First and last year.  [default: the last 50]")] = None,
    clip: Annotated[int, typer.Option(min=0, help="Leave out this many cohorts at each end.")] = 0,
    weight: Annotated[
        list[str] | None, typer.Option(metavar="YEARS=WEIGHT", help="Such as 2020-2022=0.5; 0 leaves them out.")
    ] = None,
    likelihood: Annotated[Law, typer.Option(case_sensitive=False, help="Of the deaths.")] = Law.poisson,
    free_cohort_factor: Annotated[
        bool, typer.Option("--free-cohort-factor", help="Fit the age factor of Renshaw-Haberman's cohort term.")
    ] = False,
    cohort_trend: Annotated[bool, typer.Option(help="Let Renshaw-Haberman's cohort term have a linear trend.")] = True,
    backtest: Annotated[int, typer.Option(min=0, help="Refit without this many last years, and project them.")] = 0,
    export: Annotated[Path | None, typer.Option(help="Write the terms and residuals to this .xlsx file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a mortality model by maximum likelihood. A fit that does not converge exits with code 3."""
    with command(as_json) as output:
        from cantonal.inputs.mortality.read import read_deaths
        from cantonal.mortality import Cells, Model, fit_model
        from cantonal.parallel import one_blas_thread

        window = _span(ages, "--ages", 0, 130)
        weights = _weights(weight or [])
        period = _span(years, "--years", 1700, 2200) if years else None
        experience = read_deaths(deaths, exposures, warn)
        first = int(experience["year"].min())
        last = int(experience["year"].max())
        cells = Cells.select(experience, _SEXES[sex], window, period or (max(first, last - 49), last))
        for remark in cells.remarks:
            warn(remark)
        if not set(weights) <= set(cells.years.tolist()):
            raise InputError(
                Message(
                    "--weight names years outside those fitted, {first}-{last}",
                    "--weight cite des années hors de la période ajustée, {first}-{last}",
                    first=cells.years[0],
                    last=cells.years[-1],
                )
            )
        cells = cells.weighted(weights).clipped(clip)
        names: list[Any] = [each.value for each in ModelChoice if each != "all" and model in (each, "all")]
        law: Any = likelihood.value
        with one_blas_thread():
            fits = {name: fit_model(Model.named(name, free_cohort_factor, cohort_trend), cells, law) for name in names}
            _stop_unless_converged(output, fits)
            rows = [_figures(name, fit, backtest) for name, fit in fits.items()]
        if export:
            _export(export, fits, rows)
        about = {"sex": sex, "ages": window, "years": cells.years[[0, -1]].tolist(), "likelihood": law}
        best = min(rows, key=lambda row: row["bic"])
        others = {"models": rows} if model == "all" else {}
        output.data({**best, **about, "terms": _terms(fits[best["model"]]), "warnings": cells.remarks, **others})
        output.line(f"{sex}, ages {ages}, {cells.years[0]}-{cells.years[-1]}, {law}, {best['observations']:,} cells")
        _show(output, fits, rows)


def _span(text: str, option: str, low: int, high: int) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,4})(?:\s*[-:]\s*(\d{1,4}))?\+?\s*", text)
    if not found or not low <= int(found[1]) <= int(found[2] or found[1]) <= high:
        raise InputError(
            Message(
                "{option} should read FIRST-LAST, in that order and within {low}-{high}; it is {text!r}",
                "{option} doit être de la forme DÉBUT-FIN, dans cet ordre et entre {low} et {high} ; sa"
                " valeur est {text!r}",
                option=option,
                low=low,
                high=high,
                text=text,
            )
        )
    return int(found[1]), int(found[2] or found[1])


def _weights(assignments: list[str]) -> dict[int, float]:
    weights: dict[int, float] = {}
    for assignment in assignments:
        years, _, value = assignment.partition("=")
        if not re.fullmatch(r"0|0?\.\d+|1(\.0*)?", value.strip()):
            raise InputError(
                Message(
                    "--weight should read YEARS=WEIGHT, with a weight from 0 to 1; it is {assignment!r}",
                    "--weight doit être de la forme ANNÉES=POIDS, avec un poids entre 0 et 1 ; sa valeur est"
                    " {assignment!r}",
                    assignment=assignment,
                )
            )
        first, last = _span(years, "--weight", 1700, 2200)
        weights |= dict.fromkeys(range(first, last + 1), float(value))
    return weights


def _stop_unless_converged(output: Output, fits: "dict[Any, Fit]") -> None:
    """As any failed check does, but with `converged` and the last figures in the JSON."""
    for name, fit in fits.items():
        try:
            fit.require()
        except ModelCheckError as error:
            output.data({"model": name, **fit.figures(), "error": str(error), "faults": []})
            show_error(error.message)
            raise typer.Exit(error.exit_code) from None


def _figures(name: str, fit: "Fit", held_out: int) -> dict[str, Any]:
    import numpy as np

    from cantonal.mortality import backtest

    figures: dict[str, Any] = {"model": name, **fit.figures()}
    if empty := fit.without_deaths():
        warn(
            Message(
                "{model}: nobody dies in {empty}, whose fitted rates tend to zero",
                "{model} : aucun décès n'est observé ({empty}), et les taux ajustés y tendent vers zéro",
                model=fit.model.title,
                empty=empty,
            )
        )
    if held_out:
        test = backtest(fit, held_out, np.random.default_rng(0))
        figures |= {"backtest_error": test.error, "backtest_coverage": test.coverage}
    return figures


def _terms(fit: "Fit") -> dict[str, dict[str, float]]:
    return {
        str(term): dict(zip(map(str, rows["index"]), rows["value"], strict=True))
        for term, rows in fit.term_table().groupby("term", sort=False)
    }


def _export(path: Path, fits: "dict[Any, Fit]", rows: list[dict[str, Any]]) -> None:
    import pandas as pd
    from xlsxwriter.exceptions import FileCreateError

    from cantonal.exports.excel import write_workbook

    if path.suffix.lower() != ".xlsx":
        raise InputError(
            Fault(
                Message(
                    "--export writes an Excel workbook: end its name with .xlsx",
                    "--export écrit un classeur Excel : son nom doit finir par .xlsx",
                ),
                str(path),
            )
        )
    sheets = {"criteria": pd.DataFrame(rows)}
    for name, fit in fits.items():
        grid = fit.residual_table().pivot(index="age", columns="year", values="residual")
        sheets |= {f"{name} terms": fit.term_table(), f"{name} residuals": grid.rename(columns=str).reset_index()}
    try:
        write_workbook(path, sheets)
    except (FileCreateError, OSError) as error:
        raise not_written(path, error) from error


def _show(output: Output, fits: "dict[Any, Fit]", rows: list[dict[str, Any]]) -> None:
    columns = {
        "parameters": ("Parameters", "d"),
        "deviance": ("Deviance", ",.2f"),
        "loglik": ("Log-likelihood", ",.2f"),
        "aic": ("AIC", ",.2f"),
        "bic": ("BIC", ",.2f"),
        "iterations": ("Converged in", "d"),
        "backtest_error": ("Backtest error", ".1%"),
        "backtest_coverage": ("In the 95% band", ".0%"),
    }
    shown = {key: column for key, column in columns.items() if key in rows[0]}
    output.table(
        ["Model", *(heading for heading, _ in shown.values())],
        (
            [fits[row["model"]].model.title, *(format(row[key], spec) for key, (_, spec) in shown.items())]
            for row in rows
        ),
    )
