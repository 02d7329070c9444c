from typing import List

prices: List[int] = []
