"""Keeps the abbreviated flags of mmkp 0.1.0 working, which later flags would make ambiguous."""

_READING = """capacity format instance encoding weight-column name-column scenario-columns ignore-columns
    ignore-rows item-rows decimal empty sheet help"""
_FIRST_FLAGS = {
    "solve": f"""preset master init branching order pricer start stabilisation rows fixing heuristic finisher
        plugin converge no-converge threads seed initial initial-items time-limit node-limit gap-limit
        memory-limit json output quiet plot-progress plot-tree tree-dot {_READING}""",
    "convert": f"output to {_READING}",
    "verify": _READING,
}


def written_out(arguments: list[str]) -> list[str]:
    """The command's `arguments`, with the full name wherever only one of its first flags was abbreviated."""
    flags = [f"--{name}" for name in _FIRST_FLAGS.get(arguments[0] if arguments else "", "").split()]
    result = list(arguments)
    for place, argument in enumerate(arguments):
        if argument == "--":
            break
        start, equals, value = argument.partition("=")
        # The flag --dec is also short for --decimal, whose values name no file.
        given = [value] if equals else arguments[place + 1 : place + 2]
        if (arguments[0], start) == ("solve", "--dec") and given not in (["point"], ["comma"]):
            continue
        meant = [flag for flag in flags if flag.startswith(start)]
        if start.startswith("--") and len(meant) == 1:
            result[place] = meant[0] + equals + value
    return result
