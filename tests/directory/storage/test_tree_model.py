"""The tree and its indexes agree with a plain dict, through changes, rollbacks and snapshots."""

from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.tree import Index, Tree, TreeState

BY_TAG = Index("tag", lambda entry: set(entry.get("tag")))
names = st.sampled_from("abcde")
tags = st.frozensets(st.sampled_from("xyz"))
writes = st.tuples(names, st.none() | tags)
steps = st.one_of(writes, st.lists(writes, max_size=3), st.sampled_from(["save", "restore", "look"]))


def write(tree, name, values):
    old = tree.get(f"cn={name}")
    serial = old.serial if old else tree.next_serial
    new = None if values is None else Entry(DN(f"cn={name}"), {"tag": tuple(values)}, serial)
    if old or new:
        tree.replace(old, new)


def check(tree, model):
    assert [entry.dn.key[3:] for entry in tree.entries()] == list(model)
    assert len(tree) == len(model)
    for tag in "xyz":
        found = list(tree.find(BY_TAG, tag))
        assert [entry.dn.key[3:] for entry in found] == [name for name in model if tag in model[name]]
        assert tree.count(BY_TAG, tag) == len(found)
        assert not found or list(tree.find(BY_TAG, tag, found[0].serial)) == found[1:]


@given(st.dictionaries(names, tags), st.lists(steps, max_size=25))
def test_the_tree_behaves_as_a_dict(loaded, actions):
    start = TreeState.of([Entry(DN(f"cn={n}"), {"tag": tuple(loaded[n])}, i) for i, n in enumerate(loaded)])
    tree, model, saved = Tree(start), dict(loaded), (start, loaded)
    for action in actions:
        if action == "save":
            saved = tree.snapshot(), dict(model)
        elif action == "restore":
            tree.restore(saved[0])
            model = dict(saved[1])
        elif action == "look":
            check(tree, model)
        elif isinstance(action, list):
            with suppress(ZeroDivisionError), tree.transaction():
                for each in action:
                    write(tree, *each)
                raise ZeroDivisionError
        else:
            write(tree, *action)
            model = {name: values for name, values in (model | dict([action])).items() if values is not None}
    check(tree, model)
    check(Tree(start), loaded)
