"""Draw parts' DXF files side by side, as the README shows them.

.venv/bin/python benchmarks/picture.py docs/parts.png TITLE DXF [TITLE DXF ...]
"""

import sys
from pathlib import Path

from jobs import read_part
from matplotlib.figure import Figure
from shapely.plotting import plot_polygon

if __name__ == "__main__":
    titles, files = sys.argv[2::2], sys.argv[3::2]
    figure = Figure(figsize=(7 * len(files), 4), layout="constrained")
    for number, (title, file) in enumerate(zip(titles, files, strict=True), 1):
        axes = figure.add_subplot(1, len(files), number, aspect="equal")
        plot_polygon(read_part(Path(file)), axes, False, facecolor="#22272e", linewidth=0)
        axes.set_title(title, fontsize=14)
        axes.axis("off")
    figure.savefig(sys.argv[1])
