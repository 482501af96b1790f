"""Group the submitted files by student.

Two students must never share a row of marks. So if the names do not show that two files
belong to one student, the files are kept apart.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from .file_names import Label, identifying_words, read_labels, stem
from .files import File, PathParts
from .gradescope import METADATA_FILE

# Files that often lie beside the submissions, such as a class list.
_NOT_WORK = re.compile(
    r".*\.(csv|tsv|xlsx?|db|md|log|ya?ml|toml)|\..*"
    r"|(readme|index|manifest|timestamp|nbgrader_config)(\.\w+)?",
    re.I,
)


@dataclass
class Student:
    """One student's files, each with its label."""

    name: str
    # The path of their file or folder, if no learning management system named them.
    # It tells apart two students who have the same name.
    place: str = ""
    files: list[tuple[File, Label]] = field(default_factory=list)

    def latest_label(self) -> Label:
        """The label of their latest attempt, whether or not it can be graded."""

        def rank(pair: tuple[File, Label]) -> tuple[object, ...]:
            file, label = pair
            # Canvas numbers files, not attempts. Feedback is attached to one of the
            # files and takes its name, so a notebook is preferred.
            is_notebook = bool(file.cells) or file.name.lower().endswith(".ipynb")
            is_canvas_notebook = label.system == "Canvas" and is_notebook
            return is_canvas_notebook, label.stamp, bool(file.cells)

        return max(self.files, key=rank)[1]


def group_by_student(
    files: list[File], set_name: str, submissions_path: list[str]
) -> tuple[list[Student], list[str]]:
    """The students, and the paths of the files that are nobody's work."""
    files = _without_course_folders(files)
    labelled: dict[tuple[str, ...], Student] = {}
    unlabelled = []
    for file, label in zip(files, read_labels(files, set_name), strict=True):
        if label:
            # Two people in Gradescope may have the same name and student id.
            key = (label.student, *(member["email"] for member in label.members))
            student = labelled.setdefault(key, Student(label.student))
            student.files.append((file, label))
        elif file.name != METADATA_FILE:
            unlabelled.append(file)

    # A folder that contains labelled files belongs to the class, not to one student.
    class_folders = {
        file.parts[:end]
        for student in labelled.values()
        for file, _ in student.files
        for end in range(len(file.parts))
    }
    unlabelled = [
        file
        for file in unlabelled
        if not (file.is_folder and file.parts in class_folders)
    ]

    students = list(labelled.values())
    ignored: list[str] = []
    for student in _students_in(unlabelled, (), set_name, class_folders):
        if all(_is_not_work(file, student) for file, _ in student.files):
            ignored += [file.path for file, _ in student.files]
        else:
            students.append(student)
    if len(students) == 1 and not identifying_words(students[0].name, set_name):
        _name_from_path(students[0], submissions_path, set_name)
    return students, ignored


def _name_from_path(student: Student, path: list[str], set_name: str) -> None:
    """Name a single student after a folder above their work, if one identifies them."""
    # Three levels reach the student in nbgrader's STUDENT/SET/SET.ipynb.
    folders = [n for n in path[-3:] if stem(n) != student.name and n != set_name]
    folder = folders[-1] if folders else ""
    [label] = read_labels([File((folder,), is_folder=True)], set_name)
    if label:
        student.name = label.student
        student.place = ""
        student.files = [
            (file, replace(label, file=own.file)) for file, own in student.files
        ]
    elif student.name == set_name and identifying_words(folder, set_name):
        student.name = stem(folder)


def _without_course_folders(files: list[File]) -> list[File]:
    """If a whole nbgrader course was given, leave out its folders but submitted/."""
    courses = {
        file.parts[: file.parts.index("submitted")]
        for file in files
        if "submitted" in file.parts
    }
    names = ("source", "release", "autograded", "feedback")
    unwanted = {(*course, name) for course in courses for name in names}
    return [
        file
        for file in files
        if not any(file.parts[: end + 1] in unwanted for end in range(len(file.parts)))
    ]


def _students_in(
    files: list[File],
    folder: PathParts,
    set_name: str,
    class_folders: set[PathParts],
    prefix: str = "",
) -> Iterator[Student]:
    """Find the students in a folder that holds several. Their names get the prefix."""
    children = _children(files, len(folder))
    is_only_child = len(children) == 1
    for name, inside in children.items():
        place = (*folder, name)
        owner = identifying_words(name, set_name)
        in_submitted = folder[-1:] == ("submitted",)
        label = Label(name)
        if any(file.parts[: len(place)] in class_folders for file in inside):
            holds_several = True
        elif in_submitted and any(set_name in file.parts for file in inside):
            holds_several = False  # this is nbgrader's layout, submitted/STUDENT/SET
            label = Label(name, system="nbgrader", system_id=name, download_name=name)
        else:
            holds_several = _holds_several_students(
                inside, len(place), set_name, owner, is_only_child
            )
        if holds_several:
            # That may be a wrong guess, so show the folder's name in each of its rows.
            inner = f"{prefix}{name}/" if owner and not is_only_child else prefix
            yield from _students_in(inside, place, set_name, class_folders, inner)
        else:
            own_files = [(file, replace(label, file=file.name)) for file in inside]
            yield Student(prefix + name, "/".join(place), own_files)


def _children(files: list[File], depth: int) -> dict[str, list[File]]:
    """Group files by their name at this depth, so a.ipynb, a.pdf and a/ go together."""
    children = defaultdict(list)
    for file in files:
        if len(file.parts) > depth:
            children[stem(file.parts[depth])].append(file)

    # But different notebooks with one stem, such as a.ipynb and a.IPYNB, may come from
    # two students. The same name can also occur twice in a zip.
    for name, inside in list(children.items()):
        notebooks = [f for f in inside if f.cells and len(f.parts) == depth + 1]
        for number, notebook in enumerate(notebooks[1:], start=2):
            if notebook.cells != notebooks[0].cells:
                inside[:] = [file for file in inside if file is not notebook]
                children[f"{name} [{number}]"] = [notebook]
    return children


def _holds_several_students(
    files: list[File], depth: int, set_name: str, owner: str, is_only_child: bool
) -> bool:
    """Whether a folder holds a class or a section, rather than one student's work.

    ``owner`` is the part of the folder's name that could identify a student.
    """
    known_words = frozenset(() if is_only_child else owner.split())
    names, attempts = _names_inside(
        files, depth, set_name, known_words, include_ungradable=False
    )
    all_names, _ = _names_inside(
        files, depth, set_name, known_words, include_ungradable=True
    )
    if not owner:
        return bool(all_names) or attempts > 1
    if is_only_child and (names or not attempts):
        return len(all_names) > 1
    return len(names) > 1


def _names_inside(
    files: list[File],
    depth: int,
    set_name: str,
    known_words: frozenset[str],
    include_ungradable: bool,
) -> tuple[set[frozenset[str]], int]:
    """The possible students' names in a folder, and the number of attempts in it.

    Each name is a set of words. It leaves out the known words, from the folders above.
    """
    names = set()
    attempts = 0
    for name, inside in _children(files, depth).items():
        has_attempt = any(file.cells and not file.fault for file in inside)
        has_document = any(map(_is_document, inside))
        if not (has_attempt or (include_ungradable and has_document)):
            continue
        words = frozenset(identifying_words(name, set_name).split()) - known_words
        inner_names, inner_attempts = _names_inside(
            inside, depth + 1, set_name, known_words | words, include_ungradable
        )
        if words and len(inner_names) < 2:
            names.add(words)
        else:
            names |= inner_names
        if inner_attempts:
            attempts += inner_attempts
        elif has_attempt:
            attempts += 1
    return names, attempts


def _is_document(file: File) -> bool:
    """Whether a student could have meant this file as their submission."""
    extensions = (".ipynb", ".pdf", ".zip", ".docx")
    return bool(file.cells) or file.name.lower().endswith(extensions)


def _is_not_work(file: File, student: Student) -> bool:
    """Whether it is something like a class list, and not inside a student's folder."""
    depth = student.place.count("/") + 1
    is_loose = not file.is_folder and len(file.parts) == depth
    return is_loose and not file.cells and bool(_NOT_WORK.fullmatch(file.name))
