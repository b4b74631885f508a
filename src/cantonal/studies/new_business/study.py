"""Values a year's sales, in all and product by product."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import cache, partial
from typing import Any

from pydantic import Field

from cantonal.glossary import product_name
from cantonal.messages import Text
from cantonal.publishing.subject import subject_of
from cantonal.reporting.studies.new_business import ALL_SALES, new_business_report, new_business_sheets
from cantonal.reporting.studies.workbook import write_tables
from cantonal.rolling import Sales
from cantonal.rolling.sales import with_target_mix
from cantonal.settings import Settings
from cantonal.studies.new_business.value import value_of_sales
from cantonal.studies.position import failing_as, remarks
from cantonal.studies.sales_plan import USUAL_SALES, PlannedSales, doubts_on_sales, first_year_sales
from cantonal.tables.case import load_case
from cantonal.workspace.studies.study import VALUATION_STAGES, Study


class NewBusinessSettings(Settings):
    """A year's sales."""

    sales: dict[str, PlannedSales] = Field(default=USUAL_SALES)
    """By product or by kind, as in the ORSA's plan, of which this is the first year."""
    by_product: bool = True
    """Also value each product's sales alone, at the cost of one valuation each."""


SETTINGS = NewBusinessSettings


def run(study: Study) -> None:
    settings: NewBusinessSettings = study.settings
    close = with_target_mix(load_case(study))
    sales = first_year_sales(close, settings.sales, study.settings_file)
    study.tell(doubts_on_sales(close, sales))
    memory = study.evaluations()
    before = cache(partial(study.step, "without sales", close.assess))

    def valued(name: Text, sold: Mapping[str, Sales]) -> tuple[Text, dict[str, Any]]:
        if repr(sold) not in memory:
            work = partial(value_of_sales, close, before(), sold)
            with failing_as(name):
                memory[repr(sold)] = study.step(f"with {', '.join(sold) or 'no sales'}", work)
        return name, memory[repr(sold)]

    whole = valued(ALL_SALES, sales)
    alone = {name: valued(product_name(name), {name: sold}) for name, sold in sales.items() if settings.by_product}
    study.carry_notes(*VALUATION_STAGES)
    study.tell(remarks([whole, *alone.values()], study.notes))
    products = {name: asdict(sales[name]) | position["figures"] for name, (_, position) in alone.items()}
    study.record(**whole[1]["figures"], products=products)
    write_tables(study.output("new_business.xlsx"), new_business_sheets(study.figures), study.language)
    study.write_page(new_business_report(study.tag, study.figures, study.notes, study.language, subject_of(study)))
