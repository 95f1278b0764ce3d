"""The fixtures that steps ask for. Like all others, they are torn down between units."""

from typing import TYPE_CHECKING

import pytest

from rfline._ground.errors import StationFault
from rfline._ground.splitter import Splitter
from rfline._run.band import Band
from rfline._run.measurement import Measurement
from rfline._sources.analyzers import Analyzer

if TYPE_CHECKING:
    pass

SEQUENCER = pytest.StashKey["Sequencer"]()


@pytest.fixture(scope="session")
def dut(pytestconfig: pytest.Config) -> str:
    """The unit's serial number."""
    return pytestconfig.stash[SEQUENCER].run.dut


@pytest.fixture(scope="session")
def analyzer(pytestconfig: pytest.Config) -> Analyzer:
    """The station's analyzer, connected and set up for the limits' sweep."""
    run = pytestconfig.stash[SEQUENCER].run
    if not isinstance(run.acquisition, Measurement):
        pytest.skip("there is no analyzer, as the data comes from a file")
    return run.guarded(run.acquisition.analyzer)


@pytest.fixture(scope="session")
def splitter(pytestconfig: pytest.Config) -> Splitter:
    """The measured unit. One sweep serves all of its steps."""
    return pytestconfig.stash[SEQUENCER].run.splitter()


@pytest.fixture
def band(request: pytest.FixtureRequest) -> Band:
    """One band of the test that the step's `limits` marker names."""
    sequencer = request.config.stash[SEQUENCER]
    case = sequencer.case_of(request.node)
    if case.criterion is None:
        raise StationFault("band is for a function marked @pytest.mark.limits('name')")
    if sequencer.run.waives(case):
        pytest.skip("waived by the limit file")
    return Band(sequencer.run, case)
