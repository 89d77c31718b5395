"""Write the API reference's pages from `__all__`, so that a new public name needs no entry anywhere.

The sources are read, not imported, so the site builds without the compiled extensions.
"""

from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
_FIRST_PAGE = "Solving"
#: The page for a name of `mmkp`, by the part of the package that defines it. Others go on the first page.
_PAGE_OF_PART = {
    "knapsack": "Instances and files",
    "formats": "Instances and files",
    "model": "General models",
    "paths": "General models",
    "decomposing": "Decomposing",
    "views": "What plugins see",
    "loading": "What plugins see",
    "errors": "Errors",
}
#: The public modules, which get a page each.
_PAGE_OF_MODULE = {"hookspecs": "Hooks", "testing": "Testing", "study": "Studies", "plots": "Plots"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the reference to `files`, and to the navigation in `config`."""
    section = []
    for title, paths in _names_by_page().items():
        uri = f"api/{title.lower().replace(' ', '-')}.md"
        text = f"# {title}\n\n" + "".join(f"::: {path}\n\n" for path in paths)
        files.append(File.generated(config, uri, content=text))
        section.append({title: uri})
    config.nav.append({"API reference": section})
    return files


def _names_by_page() -> dict[str, list[str]]:
    package = griffe.load("mmkp", search_paths=[ROOT], allow_inspection=False)
    pages: dict[str, list[str]] = {title: [] for title in (_FIRST_PAGE, *_PAGE_OF_PART.values())}
    # Functions come first, because they are what a reader calls.
    for name in sorted(map(str, package.exports), key=lambda name: (name[0].isupper(), name)):
        part = package[name].canonical_path.split(".")[1]
        pages[_PAGE_OF_PART.get(part, _FIRST_PAGE)].append(f"mmkp.{name}")
    for name, title in _PAGE_OF_MODULE.items():
        module = package[name]
        names = module.exports or [name for name in module.members if name.startswith("mmkp_")]
        pages[title] = [f"{module.path}.{name}" for name in names]
    services = package["services"].modules.values()
    pages["Services"] = [f"{module.path}.{name}" for module in services for name in module.exports]
    return pages
