"""Check a strategy or a pricer against brute force. Each check raises AssertionError with the case."""

from mmkp.testing.enumeration import brute_force
from mmkp.testing.pricers import check_pricer
from mmkp.testing.strategies import check_strategy

__all__ = ["brute_force", "check_pricer", "check_strategy"]
