// Connects the settings, the progress bar and the keyboard to the answers.
(() => {
  const MAX_PARTS = 20;
  const HIDING_BOXES = ["hide-names", "hide-code"];
  const byId = id => document.getElementById(id);
  const page = JSON.parse(byId("settings").dataset.page);
  const storage = new FolderStorage(page.folder);
  const entries = new Entries(storage, page.question);
  const answers = [...document.querySelectorAll(".answer")].map(
    element => new AnswerView(element, entries, page.points, afterEdit),
  );

  function count(number, singular, plural) {
    return `${number} ${number === 1 ? singular : plural}`;
  }

  function isInShare(answer) {
    return (answer.row.number - 1) % Number(byId("parts").value) === byId("part").selectedIndex;
  }

  function showProgress() {
    const share = answers.filter(isInShare);
    const marked = share.filter(answer => answer.isMarked).length;
    const parts = byId("parts").value;
    const where = parts === "1" ? "" : ` in part ${byId("part").value} of ${parts}`;
    byId("progress").textContent = `${marked} of ${share.length} marked${where}`;
    Object.assign(byId("progress-bar"), { max: share.length || 1, value: marked });

    const touched = answers.filter(answer => answer.entry);
    const unsaved = touched.filter(answer => !answer.entry.isSaved).length;
    let state = touched.length ? "All your entries are saved to a sheet" : "Nothing to save";
    if (unsaved) state = `${count(unsaved, "entry", "entries")} not yet saved to a sheet`;
    byId("unsaved").textContent = state;
    byId("save").classList.toggle("needed", unsaved > 0);
    byId("storage-warning").hidden = storage.unstoredValues.length === 0;
  }

  function afterEdit() {
    showSaveResult("");
    showProgress();
  }

  // Tells of entries that this page does not show, so that they are not forgotten.
  function showOtherEntries() {
    const rows = new Map(answers.map(answer => [answer.row.id, answer.row]));
    const unsaved = entries.all().filter(({ entry }) => !entry.isSaved);
    const markers = new Set(unsaved.filter(one => !one.isOwn).map(one => one.marker));
    const sentences = [...markers].map(marker =>
      marker
        ? `This browser also has unsaved entries by “${marker}”. Type that name to see them.`
        : "This browser also has unsaved entries with no name. Empty the name to see them.",
    );
    const absent = unsaved.filter(one => one.isOwn && !rows.has(one.id)).length;
    if (absent) {
      sentences.push(
        `This page lacks the student for ${absent} of your unsaved entries, so its sheet leaves ` +
          "them out. Save them from the copy of the page in which you made them.",
      );
    }
    byId("other-entries").textContent = sentences.join(" ");
    byId("other-entries").hidden = sentences.length === 0;
  }

  function refresh() {
    for (const answer of answers) answer.refresh();
    showOtherEntries();
    showProgress();
  }

  // This is not done after an edit, so that an answer does not vanish while it is marked.
  function filter() {
    for (const answer of answers) {
      const isDone = byId("only-unmarked").checked && answer.isMarked;
      answer.element.hidden = isDone || !isInShare(answer);
    }
    for (const section of document.querySelectorAll(".version")) {
      section.hidden = !section.querySelector(".answer:not([hidden])");
    }
    byId("nothing-shown").hidden = answers.some(answer => !answer.element.hidden);
    showProgress();
  }

  function showSaveResult(text, isWarning = false) {
    byId("save-result").textContent = text;
    byId("save-result").classList.toggle("notice", isWarning);
  }

  // An invalid mark would stop the grader, so its row stays here until it is corrected.
  function save() {
    const marker = byId("marker").value;
    if (!marker.trim()) {
      showSaveResult("Type your name first. It goes into the name of the file.", true);
      byId("marker").focus();
      return;
    }
    changeMarker();
    const invalid = answers.filter(answer => answer.isInvalid);
    const valid = answers.filter(answer => answer.entry && !answer.isInvalid);
    let result = "There is nothing to save.";
    if (valid.length) {
      const file = Sheet.download(page, marker, valid);
      for (const { row, entry } of valid) entries.recordSaved(row, entry.serial);
      result = `Your browser is saving ${file}, with ${count(valid.length, "entry", "entries")}.`;
    }
    if (invalid.length) {
      const numbers = invalid.map(answer => answer.row.number).join(", ");
      result +=
        ` Left out, with any comment: ${invalid.length === 1 ? "answer" : "answers"} ${numbers}.` +
        ` Give each a mark from 0 to ${page.points}, and save again.`;
    }
    refresh();
    showSaveResult(result, invalid.length > 0);
    if (invalid.length) {
      invalid[0].element.hidden = false;
      invalid[0].element.closest(".version").hidden = false;
      measureCovered();
      invalid[0].focus();
    }
  }

  function changeMarker() {
    storage.saveSetting(["marker"], byId("marker").value);
    entries.setMarker(byId("marker").value);
    refresh();
  }

  // The part cannot exceed the number of parts, so the one that was not chosen follows.
  function changeView(event) {
    if (Number(byId("part").value) > Number(byId("parts").value)) {
      byId("part").value = event.target.value;
      byId("parts").value = event.target.value;
    }
    storage.saveSetting(["view", page.question], {
      part: byId("part").value,
      parts: byId("parts").value,
      onlyUnmarked: byId("only-unmarked").checked,
    });
    filter();
  }

  function showOrHide() {
    document.body.classList.toggle("names-shown", !byId("hide-names").checked);
    document.body.classList.toggle("code-hidden", byId("hide-code").checked);
  }

  function restoreSettings() {
    const view = storage.setting(["view", page.question]) ?? { part: 1, parts: 1 };
    for (const id of ["part", "parts"]) {
      byId(id).append(...Array.from({ length: MAX_PARTS }, (_, index) => new Option(index + 1)));
      byId(id).value = view[id];
    }
    byId("only-unmarked").checked = Boolean(view.onlyUnmarked);
    for (const id of HIDING_BOXES) byId(id).checked = Boolean(storage.setting([id]));
    byId("marker").value = storage.setting(["marker"]) ?? "";
    entries.setMarker(byId("marker").value);
    showOrHide();
  }

  function onKey(event) {
    const hasControl = event.ctrlKey || event.metaKey;
    if (hasControl && event.key.toLowerCase() === "s") {
      event.preventDefault();
      save();
    }
    if (event.key !== "Enter" || event.isComposing) return;
    if (event.target === byId("marker")) {
      event.preventDefault();
      event.target.blur();
      answers.find(answer => !answer.element.hidden && !answer.isMarked)?.focus();
      return;
    }
    if (!event.target.matches(hasControl ? ".mark, .comment" : ".mark")) return;
    event.preventDefault();
    const shown = answers.filter(answer => !answer.element.hidden);
    const index = shown.findIndex(answer => answer.element.contains(event.target));
    const next = shown[index + (event.shiftKey ? -1 : 1)];
    if (shown[index].isInvalid) shown[index].focus();
    else if (next) next.focus();
    else if (!event.shiftKey) byId("save").focus();
  }

  // On a laptop the bar covers the top of the window, and on a phone the guide does.
  function measureCovered() {
    const isBarOnTop = getComputedStyle(byId("bar")).position === "sticky";
    const cover = isBarOnTop ? byId("bar") : document.querySelector(".version:not([hidden]) .guide");
    document.documentElement.style.setProperty("--covered", `${cover?.offsetHeight ?? 0}px`);
  }

  restoreSettings();
  refresh();
  filter();
  if (getComputedStyle(byId("bar")).position !== "sticky") {
    for (const fold of document.querySelectorAll(".guide details")) fold.open = false;
  }
  const observer = new ResizeObserver(measureCovered);
  for (const element of document.querySelectorAll("#bar, .guide")) observer.observe(element);

  byId("marker").addEventListener("change", () => {
    changeMarker();
    showSaveResult("");
    filter();
  });
  for (const id of ["part", "parts", "only-unmarked"]) byId(id).addEventListener("change", changeView);
  for (const id of HIDING_BOXES) {
    byId(id).addEventListener("change", () => {
      storage.saveSetting([id], byId(id).checked);
      showOrHide();
    });
  }
  byId("save").addEventListener("click", save);
  document.addEventListener("keydown", onKey);
  // Another tab may have changed the entries.
  window.addEventListener("storage", refresh);
  window.addEventListener("focus", refresh);
  window.addEventListener("beforeunload", event => {
    if (storage.unstoredValues.some(value => value?.isSaved === false)) event.preventDefault();
  });
})();
