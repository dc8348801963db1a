from benchmarks.summary import PAGE, TABLE, published_text, summary_table


def test_the_five_methods_table_has_the_figures_of_their_pages():
    """If not, run `python -m benchmarks.summary`."""
    assert published_text(PAGE, TABLE) == summary_table()
