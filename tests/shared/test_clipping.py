from shared.clipping import clipped


def test_only_text_over_the_limit_is_cut_and_the_ellipsis_counts_towards_it():
    assert clipped("disk full", 9) == "disk full"
    assert clipped("disk full", 8) == "disk fu…"
    assert clipped("disk full", 6) == "disk…"
    assert clipped("disk full", 1) == clipped("disk full", 0) == "…"


def test_the_end_of_a_file_name_can_be_kept():
    assert clipped("nightly-backup.tar", 12, keep_end=4) == "nightly….tar"
