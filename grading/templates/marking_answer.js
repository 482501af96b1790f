// One student's answer on the page, with its fields for the mark and the comment.
class AnswerView {
  #entries;
  #points;

  constructor(element, entries, points, onEdit) {
    this.#entries = entries;
    this.#points = points;
    this.element = element;
    this.row = JSON.parse(element.dataset.row);
    this.markField = element.querySelector(".mark");
    this.commentField = element.querySelector(".comment");
    this.keepButton = element.querySelector(".keep");

    const edit = changes => {
      entries.edit(this.row, changes);
      this.refresh();
      onEdit();
    };
    this.markField.addEventListener("input", () => {
      edit({ mark: this.markField.value, isKept: false, work: this.row.work });
    });
    this.commentField.addEventListener("input", () => edit({ comment: this.commentField.value }));
    this.keepButton.addEventListener("click", () => {
      edit({ isKept: !this.entry?.isKept, work: this.row.work });
    });
  }

  // Shows the marker's entry if the grader has not read it, and otherwise the page's values.
  refresh() {
    const { row } = this;
    const entry = this.#entries.unread(row);
    const cells = entry ?? { ...row, startMark: row.mark };
    const mark = Sheet.markCell(cells, this.#points);
    const hasWorkChanged = cells.work !== row.work;
    const isSettled = Boolean(entry) && (entry.isKept || mark !== row.mark);
    const needsReview = hasWorkChanged || (row.needsReview && !isSettled);
    this.entry = entry;
    this.isInvalid = mark === null;
    this.isMarked = Boolean(mark) && !needsReview;

    // Assigning to a field that is being typed in would move its caret.
    if (this.markField.value !== cells.mark) this.markField.value = cells.mark;
    if (this.commentField.value !== cells.comment) this.commentField.value = cells.comment;
    this.markField.setAttribute("aria-invalid", this.isInvalid);
    this.#write(".mark-error", this.isInvalid ? `A mark is a number from 0 to ${this.#points}.` : "");
    this.element.classList.toggle("marked", this.isMarked);
    this.#write(".state", this.isMarked ? "✓ Marked" : needsReview ? "To check" : "To mark");

    const changes = [];
    if (hasWorkChanged) changes.push("The student's work has changed since your entry.");
    if (row.mark !== cells.startMark && row.mark !== mark) {
      changes.push(`Since your entry, the recorded mark has become ${row.mark || "empty"}.`);
    }
    this.#write(".changes", changes.join(" "));
    this.keepButton.hidden = !(row.needsReview || hasWorkChanged || entry?.isKept);
    this.keepButton.setAttribute("aria-pressed", Boolean(entry?.isKept));
    this.element.querySelector(".review").hidden = this.keepButton.hidden && !changes.length;
  }

  // Text that has not changed is left alone, so that a screen reader does not repeat it.
  #write(selector, text) {
    const element = this.element.querySelector(selector);
    if (element.textContent !== text) element.textContent = text;
  }

  // Brings the start of the answer to the top of the window, ready for its mark to be typed.
  focus() {
    this.markField.focus({ preventScroll: true });
    this.markField.select();
    this.element.scrollIntoView({ block: "start" });
  }
}
