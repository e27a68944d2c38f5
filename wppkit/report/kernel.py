"""The Jupyter kernel in which chapters run."""

from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager


class OwnPython(AsyncKernelManager):
    """Starts this very Python, whatever other kernels the user has registered as "python3"."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        quiet = ["--IPKernelApp.log_level=ERROR", "--HistoryManager.enabled=False"]
        return super().format_kernel_cmd([*(extra_arguments or []), *quiet])
