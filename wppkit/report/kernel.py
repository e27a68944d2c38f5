"""The Jupyter kernel in which chapters run."""

from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbformat import NotebookNode

_FORGET = """from wppkit.page.chapter import reuse_runs
reuse_runs()
get_ipython().reset(new_session=True)"""


class Kernel(AsyncKernelManager):
    """Starts this very Python, whatever other kernels the user has registered as "python3"."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        self._clients: list[Any] = []

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        quiet = ["--IPKernelApp.log_level=ERROR", "--HistoryManager.enabled=False"]
        return super().format_kernel_cmd([*(extra_arguments or []), *quiet])

    def client(self, **options: Any) -> Any:
        self._clients.append(super().client(**options))
        return self._clients[-1]

    def execute(self, notebook: NotebookNode, parameters: dict[str, Any]) -> NotebookNode:
        """Run a notebook with papermill. The kernel lives on with its run, but no variables."""
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                parameters,
                km=self,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                start_timeout=600,
            )
            run_sync(self._clients[-1].execute_interactive)(_FORGET, silent=True)
        finally:
            while self._clients:  # papermill leaves them open on a kernel that it was lent
                self._clients.pop().stop_channels()
        return tidy(executed)

    def close(self) -> None:
        if self.has_kernel:
            run_sync(self.shutdown_kernel)(now=True)

    def abort(self) -> None:
        """End the process from another thread; `execute` then raises."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()


def tidy(notebook: NotebookNode) -> NotebookNode:
    """Take out of an executed notebook all that tells when or where it ran."""
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        }
    )
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
        if "solution" in (tags or ()):
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
    return notebook
