"""Making a page of the site fit for paper, which can neither unfold nor slide."""

from bs4 import BeautifulSoup, Tag

_SCREEN_ONLY = "script, a.headerlink, .ecg-run, .ecg-download, div.cell.tag_hide-input > details"
_SHORT_LISTING = 16  # lines of code or output that are never split between pages
_SHORT_LEAD = 220  # letters in a paragraph that stays with the figure, table or code after it


def for_paper(article: Tag) -> None:
    """Change a page's text in place."""
    for part in article.select(_SCREEN_ONLY):
        part.decompose()
    for cell in article.select("div.cell"):
        if not cell.find(True):
            cell.decompose()
    for fold in article.select("details"):
        _unfold(fold)
    for slider in article.select(".ecg-slider"):
        _freeze(slider)
    for heading in article.select(".ecg-workbench > .heading"):
        heading.string = "Workbench: one reading. The site has menus for the others"
    for note in article.select(".ecg-workbench + .ecg-caption"):  # about those menus
        note.decompose()
    for menu in article.select("select"):
        if chosen := menu.select_one("option[selected]") or menu.option:
            # The parser takes options that have no end tag to lie inside one another.
            menu.replace_with(_tag("output", next(chosen.stripped_strings, "")))
    for listing in article.select("div.cell_input, div.highlight"):
        if listing.text.strip().count("\n") < _SHORT_LISTING:
            _add_class(listing, "ecg-whole")
    for paragraph in article.select("section > p:has(+ div)"):
        if len(paragraph.text) < _SHORT_LEAD:
            _add_class(paragraph, "ecg-lead")


def _unfold(fold: Tag) -> None:
    """Turn a fold into plain text. A table keeps its label, and a solution gets one."""
    summary = fold.select_one(":scope > summary")
    label = " ".join(summary.extract().text.split()) if summary else ""
    solution = label == "Solution" or fold.find_parent(class_="tag_solution")
    fold.name, fold.attrs = "div", {"id": fold["id"]} if fold.has_attr("id") else {}
    for body in fold.select(":scope > .sd-card-body"):
        body.unwrap()
    if solution:
        label = "Solution"
        _add_class(fold, "ecg-solution")
        for comment in fold.select("pre > span.c1:nth-child(2)"):
            line_end = comment.next_sibling
            if comment.text == "# Solution" and line_end and line_end == "\n":
                line_end.extract()
                comment.decompose()
    if label and not fold.find_parent(id="what-to-remember"):  # that heading says enough
        fold.insert(0, _tag("p", label, "ecg-label"))


def _freeze(slider: Tag) -> None:
    """Keep a slider's opening frame, and put those from the ends of its range under it, smaller."""
    controls, frames = slider.select_one(".controls[data-labels]"), slider.select("img")
    if not controls:  # stored by an earlier release
        return
    names = str(controls["data-labels"]).split("\n")
    label = next(controls.stripped_strings)
    hidden = [place for place in range(len(names)) if frames[place].has_attr("hidden")]
    opening = next(place for place in range(len(names)) if place not in hidden)
    others = {place: names[place] for place in hidden[:1] + hidden[-1:]}
    if tick := controls.select_one("label:has([type=checkbox])"):
        others = {place: names[place] for place in hidden[-1:]}
        others[len(names) + opening] = f"{names[opening]}, with “{tick.text.strip()}” on"

    row = _tag("div", "", "ecg-other-frames")
    for place, name in others.items():
        del frames[place]["hidden"]
        box = _tag("div", f"{label} ")
        box.extend([_tag("b", name), frames[place]])
        row.append(box)
    frames[opening].insert_after(row)
    for frame in slider.select("img[hidden]"):
        frame.decompose()


def _tag(name: str, text: str, kind: str = "") -> Tag:
    attributes = {"class": kind} if kind else {}
    return BeautifulSoup("", "html.parser").new_tag(name, attrs=attributes, string=text)


def _add_class(tag: Tag, kind: str) -> None:
    tag["class"] = " ".join([*tag.get_attribute_list("class"), kind])
