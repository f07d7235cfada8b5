import json
import socket
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import ermcore
from dashboard.shell import jobs, maps, session, throttle
from dashboard.shell.text import ordinal
from ermcore.cli.serve import serve
from ermcore.planners.registry import POLICIES


def run(script, **address):
    app = AppTest.from_function(script, default_timeout=60)
    app.query_params.update(address)
    assert not app.run().exception
    return app


def picker():
    import streamlit as st

    from dashboard.shell import forms

    st.text(forms.policy_picker().label)


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.replace("\\", "").startswith(label))


@pytest.mark.parametrize("policy", POLICIES.values())
def test_the_form_shows_every_setting_and_changes_none(policy):
    for values in [{}, *({"preset": name} for name in list(policy.presets)[-1:])]:
        label = policy.with_preset(values).label
        app = run(picker, policy=label)
        assert app.text[0].value == label
        assert {f"policy/{policy.name}/{name}" for name in policy.model_fields} <= set(app.session_state)


def test_an_edit_reaches_the_address_and_survives_a_look_at_another_policy():
    app = run(picker, policy="queue")
    labelled(app.number_input, "Radius").set_value(2.5).run()
    assert app.session_state["address"] == {"policy": "queue:radius_miles=2.5"}
    app.selectbox("policy/name").set_value("static").run()
    app.selectbox("policy/name").set_value("queue").run()
    assert app.text[0].value == "queue:radius_miles=2.5"


def test_a_refused_edit_is_explained_and_changes_nothing():
    app = run(picker, policy="queue:radius_miles=2.5")
    labelled(app.number_input, "Radius").set_value(0).run()
    assert "greater than 0" in app.error[0].value
    assert app.text[0].value == "queue:radius_miles=2.5"


def test_a_wrong_policy_in_the_address_is_explained():
    app = run(picker, policy="**nearest**")
    assert r"no policy named \'\*\*nearest\*\*\'" in app.error[0].value
    assert app.text[0].value == "hierarchical"


@pytest.mark.parametrize(("text", "days"), [("3", 3), ("99", 7), ("-1", 7), ("soon", 7), ("[1]", 7)])
def test_a_kept_value_must_fit_its_widget(text, days):
    def script():
        import streamlit as st

        from dashboard.shell import address

        address.kept(st.slider, "Days", "days", 7, min_value=1, max_value=30)

    assert run(script, days=text).slider[0].value == days


def test_a_cancel_stops_the_work_at_its_next_report():
    job, started, cancelled, steps = jobs.Job(None, "me"), threading.Event(), threading.Event(), []

    def work(job):
        started.set()
        cancelled.wait()
        job.progress("Working", 0.5)
        steps.append("went on")

    thread = threading.Thread(target=job.perform, args=(work,))
    thread.start()
    started.wait()
    job.cancel()
    cancelled.set()
    thread.join()
    assert (steps, job.running, job.done, job.error) == ([], False, False, None)


@pytest.mark.parametrize(
    ("clicker", "partial", "pause_s"),
    [("other", "so far", throttle.ANSWER_S), ("me", "so far", 0), ("other", None, 0)],
)
def test_a_job_with_something_to_show_pauses_for_another_browsers_click(
    clicker, partial, pause_s, monkeypatch
):
    job, pauses = jobs.Job(None, "me", partial=partial, _running_since=0), []
    monkeypatch.setattr(
        throttle, "time", SimpleNamespace(monotonic=lambda: 10 + sum(pauses), sleep=pauses.append)
    )
    monkeypatch.setattr(throttle, "_clicked", {})
    throttle.note_click(clicker)
    job.progress("Working", 0)
    assert sum(pauses) == pause_s
    throttle.note_click(clicker)
    job.progress("Working", 0)
    assert sum(pauses) == pause_s, "After a pause it gets a turn, however many clicks come."


@pytest.mark.parametrize(
    ("error", "message"),
    [(ermcore.InputError("Give a date."), "Give a date."), (KeyError("x"), "unexpectedly")],
)
def test_a_failed_job_has_a_message(error, message):
    def work(job):
        raise error

    job = jobs.Job(None, "me")
    job.perform(work)
    assert message in job.error and not job.done


def test_another_browser_finds_a_job_by_its_address_but_does_not_cancel_it():
    def script():
        import time

        import streamlit as st

        from dashboard.shell import address, jobs

        def work(job):
            for _ in range(6000):
                job.progress("Working", 0)
                time.sleep(0.01)

        st.session_state["job"] = jobs.ensure("test", address.recall("size", 1), work)

    owner = run(script)
    job = owner.session_state["job"]
    assert run(script, test_job=job.id).session_state["job"] is job
    run(script, test_job=job.id, size="2").session_state["job"].cancel()
    assert job.running
    owner.session_state["address"]["size"] = "2"
    owner.run().session_state["job"].cancel()
    assert job.cancelled


def whereabouts():
    import streamlit as st

    from dashboard.shell import session

    st.text(session.current_city().name)
    st.text(session.saved_folder("scenarios"))


@pytest.mark.parametrize(("shared", "name"), [(False, "Elsewhere"), (True, "Nashville")])
def test_only_a_private_server_opens_a_path_or_has_one_folder_for_all(shared, name, tmp_path, monkeypatch):
    ermcore.save_city(replace(ermcore.load_city(), name="Elsewhere", roads=None), tmp_path / "city")
    monkeypatch.setenv("ERM_HOME", str(tmp_path))
    monkeypatch.setattr(session, "is_shared", lambda: shared)
    one, other = (run(whereabouts, city=str(tmp_path / "city")) for _ in range(2))
    assert one.text[0].value.startswith(name)
    assert len(one.warning) == shared
    assert (one.text[1].value != other.text[1].value) == shared
    assert tmp_path in Path(one.text[1].value).parents


@pytest.mark.parametrize(
    ("bound_to", "headers", "shared"),
    [
        ("127.0.0.1", {"Host": "localhost:8501"}, False),
        ("::1", {"Host": "[::1]:8501"}, False),
        ("0.0.0.0", {"Host": "localhost:8501"}, True),
        (None, {"Host": "localhost:8501"}, True),
        ("127.0.0.1", {"Host": "planner.example"}, True),
        ("127.0.0.1", {"Host": "127.0.0.1:8501", "X-Forwarded-For": "192.0.2.1"}, True),
    ],
)
def test_a_server_is_shared_unless_only_this_machine_reaches_it(bound_to, headers, shared, monkeypatch):
    settings = SimpleNamespace(
        context=SimpleNamespace(headers=headers), get_option={"server.address": bound_to}.get
    )
    monkeypatch.setattr(session, "st", settings)
    assert session.is_shared() == shared


def test_json_for_a_map_has_null_for_nan_and_keeps_the_word():
    data = {"values": np.array([1.5, np.nan]), "name": "NaN"}
    assert json.loads(maps.to_json(data)) == {"values": [1.5, None], "name": "NaN"}


def test_the_launcher_explains_a_taken_port_and_a_missing_city(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(ermcore.InputError, match="--port"):
        serve(host="127.0.0.1", port=taken.getsockname()[1], browser=False, city=None)
    with pytest.raises(ermcore.InputError, match="not a city folder"):
        serve(host="127.0.0.1", port=None, browser=False, city=str(tmp_path))


def test_a_list_shows_words_for_its_values_and_an_empty_limit_says_so():
    app = run(picker, policy="moveup")
    stations = labelled(app.selectbox, "Starting stations")
    assert stations.options[:4] == ["Automatic", "As staffed today", "Shortest drive", "Best static"]
    assert "`tuned`" not in stations.help
    assert labelled(app.number_input, "Longest move").placeholder == "No limit"
    assert labelled(app.number_input, "Look ahead").placeholder == "Automatic"
    assert stations.set_value("tuned").run().text[0].value == "moveup:placement=tuned"


def test_a_maps_event_is_heard_once_even_if_its_callback_never_ran(monkeypatch):
    def page():
        import streamlit as st

        import ermcore
        from dashboard.shell import maps

        heard = st.session_state.setdefault("events", [])
        st.text(str(heard))
        maps.show_map(ermcore.load_city(), "map", on_event=heard.append)

    monkeypatch.setattr(maps, "st_folium", lambda *_, **__: {"id": "1", "event": "click"})
    monkeypatch.setattr(maps.published, "address", lambda *_, **__: "")
    app = run(page)
    assert app.text[0].value == app.run().text[0].value == "['click']"


def test_a_rank_is_an_ordinal():
    assert " ".join(map(ordinal, (1, 2, 3, 4, 11, 12, 21, 113))) == "1st 2nd 3rd 4th 11th 12th 21st 113th"
