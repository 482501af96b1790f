"""Measure and end a process together with all the processes that it has started."""

from contextlib import suppress

import psutil


class ProcessTree:
    """A process and its descendants, as they were at the last `update`.

    A descendant that has once been seen stays in the tree, even if its parent ends.
    """

    def __init__(self, root: psutil.Process) -> None:
        self.root = root
        self.descendants: list[psutil.Process] = []

    def update(self) -> None:
        """Add the processes that have started, and drop those that have ended."""
        found = list(self.descendants)
        with suppress(psutil.Error):
            found += self.root.children(recursive=True)
        self.descendants = [p for p in dict.fromkeys(found) if p.is_running()]

    def cpu_time(self) -> float:
        """The processor time used. On Linux it includes children that have ended."""
        seconds = 0.0
        for process in (self.root, *self.descendants):
            with suppress(psutil.Error):
                times = process.cpu_times()
                seconds += times.user + times.system
                seconds += times.children_user + times.children_system
        return seconds

    def statuses(self) -> set[str]:
        """The states that the descendants are in, such as `psutil.STATUS_RUNNING`."""
        found = set()
        for process in self.descendants:
            with suppress(psutil.Error):
                found.add(process.status())
        return found

    def resident_memory(self) -> int:
        """The bytes that the descendants are using together."""
        total = 0
        for process in self.descendants:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def largest_allocation(self) -> int:
        """The most bytes that one descendant has allocated, whether used or not."""
        largest = 0
        for process in self.descendants:
            with suppress(psutil.Error):
                memory = process.memory_info()
                # Not every system has `data`.
                largest = max(largest, getattr(memory, "data", memory.rss))
        return largest

    def kill_descendants(self) -> None:
        for process in self.descendants:
            with suppress(psutil.Error):
                process.kill()
