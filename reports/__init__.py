"""The result folder, the HTML report and what the terminal shows."""
