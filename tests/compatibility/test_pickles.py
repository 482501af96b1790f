"""Results that were pickled by a release still load, with their values and methods.

Never edit or regenerate a folder in ``pickles``. Fix the library instead.
`stored_results` explains how to add the folder for a new release.
"""

import copy
import gzip
import io
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import mclib as mc
from tests.compatibility import models
from tests.compatibility.observations import answers, headline, observe
from tests.compatibility.stored_results import PICKLES, results

pytestmark = pytest.mark.filterwarnings("ignore::mclib.ReliabilityWarning")

FIRST_RELEASE = "f43b4c7"
RELEASES = [FIRST_RELEASE, "40abe8c"]
ROUNDING = 1e-8  # relative; processors differ in the last bits of what they compute


def read(release, file):
    return gzip.decompress((PICKLES / release / f"{file}.gz").read_bytes())


def has_sampler(case):
    return isinstance(case["computed"].get("extend"), dict)


def load(release, name):
    return pickle.loads(read(release, f"{name}.pickle"))


EXPECTED = {release: json.loads(read(release, "expected.json")) for release in RELEASES}
CASES = [(release, name) for release in RELEASES for name in EXPECTED[release]]
CHAINS = [(r, name) for r, name in CASES if "summary" in EXPECTED[r][name]["computed"]]
every_pickle = pytest.mark.parametrize(("release", "name"), CASES)


@pytest.fixture(scope="module")
def fresh():
    """The same results, made by today's library."""
    return results()


def leaves(tree, path=()):
    """Flatten nested dictionaries and lists into a dictionary from paths to values."""
    if not (tree and isinstance(tree, dict | list)):
        return {path: tree}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    found = {}
    for key, branch in branches:
        found |= leaves(branch, (*path, key))
    return found


def assert_same(found, expected, tolerance):
    """Compare what is under each expected key. Later versions may add other keys."""
    found = leaves({key: found[key] for key in expected})
    expected = leaves(expected)
    # The rows of a flagged summary have gained a key, which a data frame shows.
    added = {key for key in found if "UNRELIABLE" in str(key)}
    assert found.keys() == expected.keys() | added
    for path, value in expected.items():
        if isinstance(value, float):
            value = pytest.approx(
                value, rel=tolerance, abs=tolerance / 1e4, nan_ok=True
            )
        assert found[path] == value, path


@every_pickle
def test_what_was_stored_is_unchanged(release, name, fresh):
    result = load(release, name)
    assert type(result) is type(fresh[name])
    expected = EXPECTED[release][name]["stored"]
    assert_same(observe(result)["stored"], expected, tolerance=0)


@every_pickle
def test_methods_give_what_the_release_gave(release, name):
    """This includes the draws with which `extend` continues."""
    found = observe(load(release, name))["computed"]
    expected = EXPECTED[release][name]["computed"]
    if release == FIRST_RELEASE and "expect" in expected:
        expected = with_corrected_intervals(name)
    assert_same(found, expected, ROUNDING)


def with_corrected_intervals(name):
    """What the methods of the first release's chains and weighted draws must give.

    The second release widened the interval of a skewed mean on one side, kept that of a
    probability within [0, 1], and changed the checks of a mean. It stored the same
    draws under the same names. So a mean that is computed afresh must have the value
    and standard error of the first release, and the intervals and warnings of the
    second. An estimate that was cached in the pickle must not change.
    """
    first, second = (EXPECTED[release][name]["computed"] for release in RELEASES[:2])

    def corrected(old, new):
        return new | {"value": old["value"], "se": old["se"]}

    expected = first | {"expect": corrected(first["expect"], second["expect"])}
    if (key := "log_normalizer") in first and not name.endswith("_cached"):
        expected[key] = corrected(first[key], second[key])
    if (key := "stages log_normalizer") in first:
        expected[key] = list(map(corrected, first[key], second[key]))
    return expected


@every_pickle
def test_every_public_attribute_of_today_is_there(release, name, fresh):
    result = load(release, name)
    public = [key for key in dir(fresh[name]) if not key.startswith("_")]
    assert [key for key in public if not hasattr(result, key)] == []
    # A method that is added later must be added to `answers` too.
    methods = {key for key in public if callable(getattr(result, key))}
    called = {key.split()[0] for key in answers(result)}
    assert methods - called - set(dir(dict)) <= {"to_arviz"}


@pytest.mark.parametrize(("release", "name"), CHAINS)
def test_chains_go_to_arviz(release, name):
    chains = load(release, name)
    variable = chains.names[0].partition("[")[0]
    assert np.array_equal(chains.to_arviz().posterior[variable], chains[variable])


@pytest.mark.parametrize("name", ["summary", "summary_flagged"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_summary_is_a_dictionary(release, name):
    rows = EXPECTED[release][name]["stored"]["rows"]
    assert dict(load(release, name).items()) == rows


@pytest.mark.parametrize("name", [name for r, name in CHAINS if r == FIRST_RELEASE])
def test_chains_that_were_stored_without_a_sampler_say_so(name):
    with pytest.raises(ValueError, match="no sampler"):
        load(FIRST_RELEASE, name).extend(5)


@every_pickle
def test_a_result_can_be_stored_again(release, name):
    result = load(release, name)
    again = pickle.loads(pickle.dumps(result))
    assert_same(observe(again), observe(result), ROUNDING)


class TodaysNamesOnly(pickle.Unpickler):
    """Refuse a name of mclib, unless it is where the thing is defined today."""

    def find_class(self, module, name):
        found = super().find_class(module, name)
        if module.startswith("mclib"):
            assert (found.__module__, found.__qualname__) == (module, name)
        return found


@every_pickle
def test_a_result_is_stored_again_under_todays_names(release, name, fresh):
    result = load(release, name)
    TodaysNamesOnly(io.BytesIO(pickle.dumps(result))).load()
    assert set(vars(result)) <= set(dir(fresh[name]))


@pytest.mark.parametrize(
    "name", [name for name, case in EXPECTED["40abe8c"].items() if has_sampler(case)]
)
def test_an_old_sampler_becomes_one_of_today(name, fresh):
    """An attribute that is renamed must be renamed in `mclib._old_names` too."""
    resume = load("40abe8c", name).extend(1)._resume
    TodaysNamesOnly(io.BytesIO(pickle.dumps(resume))).load()
    (sampler,), (todays,) = resume.args, fresh[name]._resume.args
    assert type(sampler) is type(todays)
    assert dir(sampler) == dir(todays)


def test_a_sampler_whose_function_is_gone_fails_only_in_extend(monkeypatch):
    monkeypatch.delattr(models, "normal")
    chains = copy.deepcopy(load("40abe8c", "hmc"))
    assert chains.draws.shape == (4, 30, 2)
    with pytest.raises(AttributeError, match="normal"):
        chains.extend(5)


@pytest.mark.parametrize("release", RELEASES)
def test_a_metropolis_update_still_works(release):
    def draws(update):
        updates = {"x": update, "y": models.y_given_x}
        return mc.gibbs(updates, {"x": 0.0, "y": 0.0}, 20, warmup=5, rng=1).draws

    todays = mc.metropolis_update(models.log_x_given_y, "x", scale=2)
    assert np.array_equal(draws(load(release, "update")), draws(todays))


def test_pickle_needs_no_import_of_mclib():
    """The first name in this pickle is in a module that no longer exists."""
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).ess)"
    stored = read(FIRST_RELEASE, "smc.pickle")
    printed = subprocess.check_output([sys.executable, "-c", program], input=stored)
    assert float(printed) == EXPECTED[FIRST_RELEASE]["smc"]["stored"]["ess"]


def test_a_result_of_today_is_not_migrated(fresh):
    for name, result in fresh.items():
        assert vars(copy.copy(result)).keys() == vars(result).keys(), name
    assert isinstance(pickle.loads(pickle.dumps(fresh["hmc"]))._resume, bytes)
    own = mc.Estimate(1, 0.1, 9, warnings=["Heavy tail: in my own words"])
    assert pickle.loads(pickle.dumps(own)).warnings[0].kind == "other"


def reasons_in(result):
    """The reasons of a result, and of every result that its methods return."""
    parts = [result, *getattr(result, "stages", ())]
    for answer in answers(result).values():
        parts += answer if isinstance(answer, list) else [answer]
    return [reason for part in parts for reason in getattr(part, "warnings", ())]


def kind_of(reason):
    """A reason that a user wrote need not have a kind."""
    if reason == "My own reason":
        return getattr(reason, "kind", None)
    return reason.kind


@pytest.fixture(scope="module")
def kinds(fresh):
    """The kind that today's library gives to each headline."""
    reasons = [reason for result in fresh.values() for reason in reasons_in(result)]
    return {headline(reason): kind_of(reason) for reason in reasons}


def test_the_kinds_tell_the_warnings_apart(kinds):
    assert kinds["Heavy tail"] != kinds["Unmixed chains"]


@every_pickle
def test_every_reason_has_its_kind(release, name, kinds):
    result = load(release, name)
    again = pickle.loads(pickle.dumps(result))
    for reason in reasons_in(result) + reasons_in(again):
        assert isinstance(reason, str)
        assert kind_of(reason) == kinds[headline(reason)]


def test_the_data_holds_no_bytecode():
    """cloudpickle stores some functions as bytecode, for one version of Python."""
    for release, name in CASES:
        assert b"CodeType" not in read(release, f"{name}.pickle"), name
