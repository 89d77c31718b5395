"""`mmkp solve`."""

import argparse
import json
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from time import perf_counter
from typing import Any

from mmkp.cli.reading import add_reading_arguments, read_instance
from mmkp.common.files import is_model_file, write_text
from mmkp.common.text import printable
from mmkp.errors import InputError, NotCertified
from mmkp.formats.options import OPTION_NAMES
from mmkp.knapsack.instance import Instance
from mmkp.loading.discovery import Registry
from mmkp.loading.presets import PRESETS
from mmkp.loading.settings import choose
from mmkp.model.general import Model
from mmkp.results.config import KIND_SUMMARIES, KINDS, OBJECTIVES, Config
from mmkp.results.result import Result
from mmkp.solver import certify, solve

_PICTURES = ("plot_totals", "plot_progress", "plot_tree", "plot_blocks")
_OUTPUTS = ("output", "certificate", "checkpoint", *_PICTURES, "tree_dot")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the instance, or - for standard input")
    parser.add_argument("--dec", metavar="FILE.dec", help="the blocks of FILE, if that is an LP or MPS model")
    about = "A strategy is NAME or NAME:option=value,...; `+` lists several, and `none` switches an aid off."
    add = parser.add_argument_group("method", f"{about} `mmkp plugins` lists them.").add_argument
    add("--objective", metavar="NAME", help=f"{', '.join(OBJECTIVES)} (default: {Config.objective})")
    add("--solutions", type=int, metavar="N", help="find the best N different selections (default: 1)")
    add("--tie-break", metavar="{none,mean}", help="among selections of one value, prefer the best mean")
    add("--preset", metavar="NAME", help=f"{', '.join(PRESETS)} (default: fast)")
    for kind in KINDS:
        add(f"--{kind.replace('_', '-')}", metavar="NAME", help=KIND_SUMMARIES[kind])
    add("--plugin", metavar="FILE.py", action="append", default=[], help="a file with your own strategies")
    add("-k", type=int, help=f"solutions per pricing call (default: {Config.k})")
    add("--converge", action=argparse.BooleanOptionalAction, help="solve each node's master to convergence")
    add("--threads", type=int, metavar="N", help="threads of the core search (default: 1)")
    add("--seed", type=int, metavar="N", help="for random strategies (default: 0)")
    add("--permutation", type=int, metavar="N", help="shuffle the problem inside the solve (default: 0, not)")
    add("--initial", metavar="RESULT", help="start from a saved result")
    add("--initial-items", metavar="A,B", help="start from these items: names, or positions from 0")
    add = parser.add_argument_group("limits").add_argument
    add("--time-limit", type=float, metavar="SECONDS")
    add("--node-limit", type=int, metavar="N", help="nodes of the branch-and-price tree")
    add("--gap-limit", type=float, metavar="GAP", help="relative: 0.01 is 1%%")
    add(
        "--memory-limit",
        type=float,
        metavar="MB",
        help=f"working memory (default: {Config.memory_limit:.0f})",
    )
    add = parser.add_argument_group("long solves").add_argument
    add("--checkpoint", metavar="PATH", help="save the solve in this file, and resume from it if it exists")
    add("--checkpoint-every", type=float, metavar="SECONDS", help="between two saves (default: 60)")
    add("--trust-checkpoint", action="store_true", help="let the file load pickled objects, which run code")
    add("--scheduler", metavar="ADDRESS", help="share the core search among the workers of a Dask cluster")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as one JSON object")
    add("-o", "--output", metavar="FILE", help="save the result as JSON, or as a workbook (.xlsx)")
    add(
        "--certificate",
        metavar="FILE",
        help="write a proof for `mmkp verify` (.vipr, or .vipr.gz to compress)",
    )
    add("-q", "--quiet", action="store_true", help="show no progress")
    add("--plot-totals", metavar="FILE", help="draw the solution's total in each scenario (.png, .pdf, .svg)")
    add("--plot-progress", metavar="FILE", help="draw incumbent and bound over time")
    add("--plot-tree", metavar="FILE", help="draw the search tree")
    add("--plot-blocks", metavar="FILE", help="with --dec, draw the matrix in its block order")
    add("--tree-dot", metavar="FILE", help="write the search tree for Graphviz")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    instance = _read(args)
    settings = {name: getattr(args, name) for name in Config.__dataclass_fields__}
    for note in getattr(instance, "notes", ()):
        print(f"{'read':<10}{printable(note)}", file=sys.stderr if args.json else sys.stdout, flush=True)
    is_workbook = (args.output or "").lower().endswith(".xlsx")
    if is_workbook:
        from mmkp.formats.plan import check_plan_size, write_plan

        if not isinstance(instance, Instance):
            raise InputError("a workbook is written for a knapsack instance; save a model's result as JSON")
        check_plan_size(instance, args.solutions or 1)
    # What a plugin prints must not get into the JSON.
    with redirect_stdout(sys.stderr if args.json else sys.stdout):
        if args.certificate is not None:
            from mmkp.certificate.writing.certify import check_certifiable

            check_certifiable(instance, choose(Registry(args.plugin), settings)[0], args.certificate)
        began = perf_counter()
        result = solve(
            instance,
            plugins=args.plugin,
            initial=_initial(args, instance),
            progress=not args.quiet,
            record_tree=bool(args.plot_tree or args.tree_dot),
            checkpoint=args.checkpoint,
            checkpoint_every=args.checkpoint_every,
            trust_checkpoint=args.trust_checkpoint,
            scheduler=args.scheduler,
            **settings,
        )
    try:
        if is_workbook and isinstance(instance, Instance):
            write_plan(instance, result, args.output)
        elif args.output:
            result.save(args.output)
    finally:
        print(json.dumps(result.to_dict(), allow_nan=False) if args.json else _summary(result, settings))
    _draw(result, args)
    if args.certificate is not None and isinstance(instance, Instance):
        _certify(instance, result, args, perf_counter() - began)
    return 0


def _certify(instance: Instance, result: Result, args: argparse.Namespace, used: float) -> None:
    """This comes last, so that the result is safe however long it takes."""
    sys.stdout.flush()
    left = None if args.time_limit is None else args.time_limit - used
    try:
        certify(instance, result, args.certificate, time_limit=left, progress=not args.quiet)
        message, stream = f"written to {args.certificate}", sys.stdout
    except NotCertified as error:
        message, stream = str(error), sys.stderr
    print(f"{'proof':<10}{printable(message)}", file=sys.stderr if args.json else stream)


def _read(args: argparse.Namespace) -> Instance | Model:
    if args.dec is None:
        if args.plot_blocks:
            raise InputError("--plot-blocks needs --dec with a file that lists the blocks")
        try:
            return read_instance(args.file, args)
        except InputError as error:
            # Instances are recognised by their content, so the name only explains a failure.
            if args.format is None and is_model_file(args.file):
                raise InputError("LP and MPS models need --dec with a file that lists the blocks") from error
            raise
    for name in ("capacity", "format", "instance", "initial_items", "plot_totals", *OPTION_NAMES):
        if getattr(args, name, None) is not None:
            raise InputError(
                f"--{name.replace('_', '-')} is for knapsack instances, so it cannot go with --dec"
            )
    from mmkp.decomposing.from_files import read_decomposed

    model = read_decomposed(args.file, args.dec)
    if args.plot_blocks:
        from mmkp.plots import plot_blocks

        plot_blocks(model, args.plot_blocks)
    return model


def _summary(result: Result, settings: dict[str, Any]) -> str:
    chosen = ["preset", *(name for name, value in settings.items() if value is not None and name != "preset")]
    ran = ", ".join(f"{name} {getattr(result.config, name)}" for name in chosen)
    return f"{'settings':<10}{printable(ran)}\n{result}"


def _initial(args: argparse.Namespace, instance: Any) -> Any:
    if args.initial_items is None:
        return args.initial
    if args.initial is not None:
        raise InputError("give --initial or --initial-items, not both")
    import csv

    names = set(instance.item_names or ())
    items = [item.strip() for item in next(csv.reader([args.initial_items], skipinitialspace=True), [])]
    return list(
        dict.fromkeys(int(item) if item.isdecimal() and item not in names else item for item in items)
    )


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse now what would fail after a long solve."""
    paths = [Path(getattr(args, name)) for name in _OUTPUTS if getattr(args, name)]
    inputs = {"/dev/stdin" if args.file == "-" else args.file: "the instance"} | dict.fromkeys(
        args.plugin, "a plugin file"
    )
    inputs |= {args.dec: "the .dec file"} if args.dec else {}
    for path in paths:
        if os.path.isdir(path):
            raise InputError(f"cannot write {path}: it is a folder")
        if not os.path.isdir(path.parent):
            raise InputError(f"cannot write {path}: no such folder")
        if [os.path.abspath(other) for other in paths].count(os.path.abspath(path)) > 1:
            raise InputError(f"cannot write {path}: another output goes there too")
        for source, what in inputs.items():
            if os.path.isfile(path) and os.path.exists(source) and path.samefile(source):
                raise InputError(f"cannot write {path}: it is {what}")
    for picture in filter(None, (getattr(args, name) for name in _PICTURES)):
        from mmkp.plots import require_matplotlib

        require_matplotlib(picture)


def _draw(result: Result, args: argparse.Namespace) -> None:
    if not (args.tree_dot or any(getattr(args, name) for name in _PICTURES)):
        return
    from mmkp import plots

    if args.tree_dot:
        write_text(args.tree_dot, plots.tree_dot(result))
    if args.plot_totals and result.x is None:
        print(f"{printable(args.plot_totals)} was not drawn: there is no solution", file=sys.stderr)
    elif args.plot_totals:
        plots.plot_totals(result, args.plot_totals)
    if args.plot_progress:
        plots.plot_progress(result, args.plot_progress)
    if args.plot_tree:
        plots.plot_tree(result, args.plot_tree)
