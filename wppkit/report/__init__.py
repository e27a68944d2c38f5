"""The report builder: papermill executes the chapters and Jupyter Book renders them."""
