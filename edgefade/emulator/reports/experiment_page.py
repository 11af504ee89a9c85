"""The report of a comparison, or of a paper's experiments."""

from typing import Any

from edgefade.emulator.reports.figures import Figure
from edgefade.emulator.reports.page import Page, Verdict

Results = dict[str, Any]


def fill_comparison(page: Page, results: Results) -> None:
    with page.part("the heading"):
        policies = ", ".join(dict.fromkeys(row["policy"] for row in results["rows"]))
        seeds = len(results["seeds"])
        facts = f"{policies} · {seeds} seed{'s' * (seeds != 1)} on {results['runtime']}"
        page.header("compare", results["scenario"], facts)
        if failed := len(results["failures"]):
            page.alerts([f"These results are partial: {failed:,} of the runs failed."])
        page.alerts(results["warnings"])
    _findings(page, results)
    with page.part("the failed runs"):
        rows = [
            (
                each["policy"],
                ", ".join(f"{key}={value}" for key, value in each["sweep"].items()),
                each["seed"],
                each["error"],
            )
            for each in results["failures"]
        ]
        page.table("Failed runs", ("Policy", "Sweep", "Seed", "Error"), rows)


def fill_paper(page: Page, results: Results) -> None:
    with page.part("the heading"):
        held = f"{sum(c['holds'] for c in results['claims'])} of {len(results['claims'])}"
        facts = f"{held} claims hold · {results['paper']} · seed {results['seed']}"
        quick = " · quick: fewer and shorter runs" * results["quick"]
        page.header("reproduce", results["title"], facts + quick)
    with page.part("the claims"):
        rows = [
            (
                Verdict("holds" if c["holds"] else "does not hold", c["holds"]),
                c["text"],
                c["evidence"],
            )
            for c in results["claims"]
        ]
        page.table("Claims", ("Verdict", "Claim", "Evidence"), rows)
    _findings(page, results)


def _findings(page: Page, results: Results) -> None:
    with page.part("the figures"):
        figures = []
        for number, document in enumerate(results["figures"], start=1):
            with page.part(f"figure {number}"):
                figures.append(Figure.from_document(document))
        page.figures("Figures", figures)
    with page.part("the tables"):
        for number, table in enumerate(results["tables"], start=1):
            with page.part(f"table {number}"):
                page.table(table["title"], table["columns"], table["rows"])
    with page.part("the notes"):
        page.notes("Notes", results["notes"])
