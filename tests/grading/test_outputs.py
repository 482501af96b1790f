"""What is kept of a cell's output."""

import matplotlib.pyplot as plt

from grading.kernels.outputs import OutputCollector
from mclib.course import _figures


def test_a_figure_is_one_output_with_its_description_as_text(monkeypatch):
    messages = []

    def display(data, **_):
        messages.append({"msg_type": "display_data", "content": {"data": data}})

    monkeypatch.setattr(_figures, "display", display)
    plt.plot([1, 2])
    _figures.show("A rising line.")
    display({"text/html": "<b>The student's own</b>"})
    figure, own = (output.data for output in OutputCollector().outputs(messages))
    assert set(figure) == {"image/png", "text/plain"}
    assert "A rising line." in figure["text/plain"]
    assert own == {"text/plain": "[Not shown]"}
