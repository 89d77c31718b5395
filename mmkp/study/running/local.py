"""Running a study's jobs in processes on this machine."""

import queue
import threading
from collections.abc import Callable, Iterator

from mmkp.study.job import Outcome
from mmkp.study.planning.plan import Run
from mmkp.study.running.process import Worker


def run_locally(tasks: Iterator[tuple[Run, bytes]], jobs: int, done: Callable[[Run, Outcome], None]) -> None:
    """Do runs in child processes.

    Args:
        tasks: Each run with its pickled problem.
        jobs: The number of processes.
        done: Called in this thread with each run and its outcome, as it ends.
    """
    finished: queue.SimpleQueue[tuple[Run, Outcome] | BaseException | None] = queue.SimpleQueue()
    taking, stopping = threading.Lock(), threading.Event()

    def serve(worker: Worker) -> None:
        try:
            while not stopping.is_set():
                with taking:
                    task = next(tasks, None)
                if task is None:
                    break
                run, problem = task
                finished.put((run, worker.run(run.job, problem)))
        except BaseException as error:
            finished.put(error)
        finally:
            worker.close()
            finished.put(None)

    workers = [Worker() for _ in range(jobs)]
    threads = [threading.Thread(target=serve, args=(worker,), daemon=True) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        for _ in threads:
            while (message := finished.get()) is not None:
                if isinstance(message, BaseException):
                    raise message
                done(*message)
    finally:
        stopping.set()
        for worker in workers:
            worker.cancel()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
        # After Ctrl-C, keep the runs that ended in the meantime.
        while not finished.empty():
            if isinstance(message := finished.get(), tuple):
                done(*message)
