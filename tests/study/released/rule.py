import mmkp


@mmkp.strategy("branching", "last")
def last(node):
    return int(node.candidates[-1])
