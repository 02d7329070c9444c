from typing import List, Optional


def total(prices: List[int], discount: Optional[int]=None) -> int:
    return sum(prices) - (discount or 0)
