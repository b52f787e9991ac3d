import graphlib

import grimp


def test_no_files_import_each_other_in_a_circle():
    """import-linter compares siblings, so it misses a circle through a package's __init__.py."""
    graph = grimp.build_graph("market_sim", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # a CycleError names the files
    assert order.index("market_sim.errors") < order.index("market_sim.cli.app")
