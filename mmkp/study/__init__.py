"""Ablation studies: instances × configurations × seeds, run in parallel, stored and compared."""

from typing import TYPE_CHECKING, Any

from mmkp.old_paths import old_attribute

if TYPE_CHECKING:
    from mmkp.study.reports.reporting import Report, report
    from mmkp.study.study import DryRun, Study

__all__ = ["DryRun", "Report", "Study", "report"]


def __getattr__(name: str) -> Any:
    # Worker processes import this package too, and need none of these.
    from importlib import import_module

    if name not in __all__:
        return old_attribute(__name__, name)
    return getattr(
        import_module(f"{__name__}.{'reports.reporting' if name.lower() == 'report' else 'study'}"), name
    )
