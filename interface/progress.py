"""A progress bar on stderr, which appears only once the work has lasted a while."""

import sys
import time
from typing import Any, Self

from powerproof.planning.simulator import Progress

_DELAY = 1.5  # seconds
_LOG_INTERVAL = 10  # seconds between lines, where stderr is a file
_FEW_ROWS = 20


class ProgressBar(Progress):
    """Counts rows where there are many, and otherwise the present step. `logged` shows it even in a file."""

    def __init__(self, logged: bool = False) -> None:
        self._watched = bool(sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self._wanted = self._watched or logged
        self._started = time.monotonic()
        self._bar: Any = None
        self._step: tuple[str, str, int | None] = ("", "", None)
        self._done, self._by_row = 0, False

    def begin(self, step: str, unit: str, total: int | None) -> None:
        if not self._by_row and (total or self._step != (step, unit, total)):
            self._restart(step, unit, total)

    def advance(self, count: int) -> None:
        self._done += 0 if self._by_row else count
        self._show()

    def begin_row(self, row: int, rows: int) -> None:
        self._by_row = rows > _FEW_ROWS
        if self._by_row:
            if not row:
                self._restart("grid", "rows", rows)
            self._done = row
            self._show()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._restart("", "", None)

    def _restart(self, step: str, unit: str, total: int | None) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._step, self._done = None, (step, unit, total), 0

    def _show(self) -> None:
        step, unit, total = self._step
        due = self._wanted and time.monotonic() - self._started >= (_DELAY if self._watched else 2 * _DELAY)
        if not due or (total and self._done > 0.99 * total):  # 100% would say that all is over
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(
                desc=step,
                total=total,
                initial=self._done,
                unit=f" {unit}",
                unit_scale=True,
                leave=False,
                mininterval=0.2 if self._watched else _LOG_INTERVAL,
            )
        self._bar.update(self._done - self._bar.n)
