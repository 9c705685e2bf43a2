import mkpdist


def test_every_public_name_resolves():
    assert all(getattr(mkpdist, name) for name in mkpdist.__all__)
