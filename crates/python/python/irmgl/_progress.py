"""A progress bar in plain text, which terminals and notebooks both redraw in place."""

import sys
import time

WIDTH = 30
# Notebooks drop output that comes too fast.
REDRAW_SECONDS = 0.1


class ProgressBar:
    """One line on standard error."""

    def __init__(self, name: str, *, is_shown: bool) -> None:
        self.name, self.is_shown = name, is_shown
        self.began, self.last_drawn = time.monotonic(), -REDRAW_SECONDS
        self.line_length = 0

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        self._end_line()

    def update(self, done: int, total: int, note: str) -> None:
        """Show that `done` of `total` runs are stored, and the `note` if there is one."""
        seconds = time.monotonic() - self.began
        if note:
            self._draw(note)
            self._end_line()
        elif total > 0 and (done == total or seconds - self.last_drawn >= REDRAW_SECONDS):
            filled = WIDTH * done // total
            self._draw(f"[{'#' * filled:-<{WIDTH}}] {done}/{total}, {seconds:.0f} s")
            self.last_drawn = seconds

    def conclude(self, summary: str) -> None:
        """Put `summary` in the bar's place."""
        self._draw(summary)

    def _draw(self, text: str) -> None:
        if self.is_shown:
            line = f"{self.name}: {text}"
            print(f"\r{line:{self.line_length}}", end="", file=sys.stderr, flush=True)
            self.line_length = len(line)

    def _end_line(self) -> None:
        if self.line_length > 0:
            print(file=sys.stderr, flush=True)
            self.line_length = 0
