// What markers have entered for one question.
//
// A "row" is what the grader wrote into the page about one answer. An "entry" is a row that a
// marker has touched. It has both cells, `mark` and `comment`, as they stand, and also:
//   version, startMark  the row's version and mark when it was first touched
//   work                the digest of the work that was marked
//   pageId, serial      who edited it and when, so that the grader can order two sheets
//   isKept              "Keep this mark" was pressed
//   isSaved             it has not been edited since it was saved to a sheet
class Entries {
  #storage;
  #question;
  #marker = "";

  constructor(storage, question) {
    this.#storage = storage;
    this.#question = question;
  }

  #path(id, marker = this.#marker) {
    return ["entry", this.#question, marker, id];
  }

  // Each name has its own entries. Those made before any name was typed go to the next name.
  setMarker(name) {
    this.#marker = name.normalize("NFC").trim().replace(/\s+/g, " ").toLowerCase();
    for (const { marker, id } of this.all()) {
      if (marker !== "" || this.#storage.get(this.#path(id))) continue;
      this.#storage.move(this.#path(id, ""), this.#path(id));
    }
    // The next person who starts without a name must not be taken for this one.
    if (this.#marker) this.#storage.set(["page id", this.#question, ""], null);
  }

  // The entries of every marker who has used this browser.
  all() {
    return this.#storage.pathsBelow(["entry", this.#question]).flatMap(([marker, id]) => {
      const entry = this.#storage.get(this.#path(id, marker));
      return entry ? [{ marker, id, entry, isOwn: marker === this.#marker }] : [];
    });
  }

  // Whether the grader had read the entry when it wrote this page.
  static isRead(entry, row) {
    return Object.hasOwn(row.saves, entry.pageId) && row.saves[entry.pageId] >= entry.serial;
  }

  // The marker's entry for a row, or null if there is none or the grader has read it.
  unread(row) {
    const entry = this.#storage.get(this.#path(row.id));
    return entry && !Entries.isRead(entry, row) ? entry : null;
  }

  // The entry is read from storage each time, because another tab may have changed it.
  edit(row, changes) {
    const entry = this.unread(row) ?? {
      mark: row.mark,
      comment: row.comment,
      version: row.version,
      startMark: row.mark,
      work: row.work,
      pageId: this.#pageId(),
      serial: 0,
      isKept: false,
    };
    // The serial must grow even if the computer's clock is put back.
    const serial = Math.max(Date.now(), entry.serial + 1, (row.saves[entry.pageId] ?? 0) + 1);
    this.#storage.set(this.#path(row.id), { ...entry, ...changes, serial, isSaved: false });
  }

  recordSaved(row, serial) {
    const entry = this.unread(row);
    if (entry?.serial === serial) this.#storage.set(this.#path(row.id), { ...entry, isSaved: true });
  }

  #pageId() {
    const path = ["page id", this.#question, this.#marker];
    if (!this.#storage.get(path)) {
      const bytes = [...crypto.getRandomValues(new Uint8Array(8))];
      this.#storage.set(path, bytes.map(byte => byte.toString(16).padStart(2, "0")).join(""));
    }
    return this.#storage.get(path);
  }
}
