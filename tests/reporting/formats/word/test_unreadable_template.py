import pytest

from pipeline.inputs.options import Options
from pipeline.messages.problems import HeadlossError
from pipeline.reporting.formats.word.template import template_for


def test_a_template_that_cannot_be_opened_is_refused_by_its_name(tmp_path):
    (folder := tmp_path / "kampus.docx").mkdir()
    with pytest.raises(HeadlossError, match=r"kampus\.docx"):
        template_for(Options(word_template=str(folder)))
