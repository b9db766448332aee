"""Counting the searches behind distance tables, and choosing how tables are laid out."""

from tpswap_ros.world import table_layout


def count_searches(monkeypatch):
    """A list that gains the source cell of every search from now on."""
    sources = []
    search = table_layout.Layout.search

    def counted(layout, source, table):
        sources.append(source)
        search(layout, source, table)

    monkeypatch.setattr(table_layout.Layout, "search", counted)
    return sources


def pack_all_tables(monkeypatch):
    """Small maps then get the tables of a large one that is mostly wall."""
    monkeypatch.setattr("tpswap_ros.world.distances.layout_of", table_layout.PackedLayout)
