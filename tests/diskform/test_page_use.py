"""Both pages as a person uses them, in Chromium: what they say, and what their controls do."""

import time
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest
from selenium.webdriver import ActionChains, Keys

from benchmarks.fleet import wait_until
from controller.situation import Command, Phase, Twist
from diskform.config.team import load_team
from diskform.fleet.page import FleetPage
from tests.browser import choose_shape, click, screen, shows, text
from tests.support import edited

both_pages = pytest.mark.parametrize("page", ["fleet", "live"])


@pytest.fixture
def team(lab, tmp_path):
    """Six stand-ins with three shapes and a leader, and their team file."""
    changed = edited(tmp_path, "shapes.yaml", ("shapes:\n", "leader: {id: 1}\nshapes:\n"))
    return lab(team=load_team(changed))


@pytest.fixture
def serve():
    """Serves the fleet page in place of the last one, on the same port. Returns its address."""
    ports = [0]

    def start(path, token=None, left_out=()):
        stack.close()
        members = load_team(path)
        page = stack.enter_context(closing(FleetPage(members, members.addresses, token, left_out)))
        address = page.start("127.0.0.1", ports[-1], token)
        ports.append(int(address.split("/")[2].split(":")[1]))
        return address

    with ExitStack() as stack:
        start.end = stack.close
        yield start


@pytest.fixture
def visit(team, serve, browser):
    """Opens the fleet page, or the leader's own."""

    def start(page="fleet"):
        robots, path = team
        browser.get(serve(path) if page == "fleet" else f"http://{robots[1].address}/")
        shows(browser, "status", "6 of 6 running" if page == "fleet" else "At rest")
        return robots

    return start


def alter_steps(robot, **changes):
    """From now on, the stand-in's steps have these values."""
    robot.page.watch = lambda step: type(robot.page).watch(robot.page, replace(step, **changes))


def colour(browser):
    """Of the status line, as a person would name it."""
    css = browser.find_element("id", "status").value_of_css_property("background-color")
    red, green, blue, *_ = map(float, css.partition("(")[2].rstrip(")").split(","))
    return "green" if green > max(red, blue) else "red" if red > max(green, blue) else "grey"


def says(browser, words, wanted_colour):
    shows(browser, "status", words)
    wait_until(lambda: colour(browser) == wanted_colour, limit=10)


def enabled(browser, selector):
    return [each.is_enabled() for each in browser.find_elements("css selector", selector)]


def halted(robots):
    return [me for me, robot in robots.items() if robot.operator.halted]


def test_the_status_counts_the_wheels_and_is_green_only_while_all_run(visit, browser):
    robots = visit()
    says(browser, "6 of 6 running.", "green")
    for robot in robots.values():
        alter_steps(robot, stop="the lens is covered")
    says(browser, "6 of 6 stopped by a fault.", "red")
    assert "running" not in text(browser, "status")
    for robot in robots.values():
        alter_steps(robot)
    alter_steps(robots[2], wish=Command(Twist(), Phase.CRAMPED))
    says(browser, "Cannot reach the shape: robot 2.", "red")


@both_pages
def test_a_stop_is_grey_if_it_was_ordered_and_red_if_a_fault_waits_for_resume(page, visit, browser):
    robots = visit(page)
    click(browser, "stop")
    says(browser, "6 of 6 stopped." if page == "fleet" else "pressed Stop", "grey")
    robots[1].operator.resume()
    robots[1].operator.halt("a wheel ran away")
    says(browser, "by a fault: robot 1." if page == "fleet" else "a wheel ran away", "red")


def test_leave_out_stops_that_robot_and_it_gets_no_other_order(visit, browser):
    robots = visit()
    click(browser, "choice-2")
    wait_until(lambda: halted(robots) == [2], limit=10)
    wait_until(lambda: text(browser, "status") == "5 of 5 running. Left out: robot 2.")
    click(browser, "stop")
    shows(browser, "status", "5 of 5 stopped.")
    click(browser, "start")
    shows(browser, "status", "5 of 5 running")
    assert halted(robots) == [2]
    click(browser, "choice-2")
    says(browser, "5 of 6 running. 1 of 6 stopped.", "red")


def test_an_absent_robot_that_is_left_out_is_stopped_when_it_returns(team, serve, proxy, browser):
    robots, path = team
    (network := proxy(robots[3].address)).cut = True
    path.write_text(path.read_text().replace(robots[3].address, network.address))
    browser.get(serve(path, left_out=[3]))
    shows(browser, "status", "Left out: robot 3. Stop is not confirmed by robot 3.")
    assert not halted(robots)
    network.cut = False
    wait_until(lambda: halted(robots) == [3], limit=10)


@both_pages
def test_among_the_shapes_the_space_bar_stops_and_an_arrow_key_gives_no_order(page, visit, browser):
    robots = visit(page)
    control = browser.find_element("css selector", "#shapes :is(button, select)")
    control.send_keys(Keys.DOWN, Keys.RIGHT)
    time.sleep(0.3)
    assert robots[1].operator.shape == "default"
    choose_shape(browser, "default")
    # A list that drops down takes the keyboard from the page, though not from a test's driver.
    assert not browser.find_elements("tag name", "select")
    ActionChains(browser).send_keys(Keys.SPACE).perform()
    shows(browser, "status", "6 of 6 stopped" if page == "fleet" else "pressed Stop")
    choose_shape(browser, "ring")
    wait_until(lambda: robots[1].operator.shape == "ring")
    wait_until(lambda: browser.find_elements("xpath", "//*[@aria-pressed='true'][text()='ring']"))


def test_on_a_robots_own_page_the_space_bar_stops_it_and_never_presses_resume(visit, browser):
    operator = visit("live")[1].operator
    ActionChains(browser).send_keys(Keys.SPACE).perform()
    shows(browser, "status", "pressed Stop")
    before = operator.stop_id
    browser.find_element("id", "resume").send_keys(Keys.SPACE)
    wait_until(lambda: operator.stop_id != before, limit=10)
    assert (bool(operator.halted), operator.resumes) == (True, 0)


@pytest.mark.long
@both_pages
def test_a_control_is_enabled_only_while_it_can_do_something(page, visit, serve, browser):
    robots, start = visit(page), "#start, #resume"
    assert (enabled(browser, start), enabled(browser, "#pad button")) == ([False], [True] * 6)
    browser.execute_script("document.getElementById('ahead').focus()")
    ActionChains(browser).key_down(Keys.ENTER).perform()
    wait_until(lambda: (lead := robots[1].operator.lead) and lead.velocity, limit=10)
    ActionChains(browser).key_up(Keys.ENTER).perform()
    wait_until(lambda: not robots[1].operator.lead, limit=10)
    click(browser, "stop")
    shows(browser, "status", "6 of 6 stopped" if page == "fleet" else "Stopped")
    assert (enabled(browser, start), enabled(browser, "#pad button")) == ([True], [False] * 6)
    assert "stopped" in text(browser, "pad")
    alter_steps(robots[1], stop=None, wish=Command(Twist(), Phase.CUSTOM))
    shows(browser, "pad", "your own law")
    assert not any(enabled(browser, "#pad button"))

    serve.end() if page == "fleet" else robots[1].page.close()
    robots[1].page.watch = lambda _: None
    shows(browser, "status", "No connection")
    live = [each for each in browser.find_elements("tag name", "button") if each.is_enabled()]
    assert [each.get_attribute("id") for each in live] == ["stop"]
    assert not browser.find_elements("css selector", "a[href]")
    assert "answer" not in text(browser, "counts" if page == "fleet" else "rates")


@pytest.mark.long
def test_a_page_that_is_left_open_shows_the_team_that_is_served_next(
    visit, serve, lab, browser, tmp_path
):
    visit()
    more = "shapes: {wide: {1: [0, 0], 2: [0.8, 0], 3: [0, 0.8]}}\nrobots:"
    robots, path = lab(team=load_team(edited(tmp_path, "triangle.yaml", ("robots:", more))))
    serve(path)
    shows(browser, "status", "3 of 3 running")
    links = [each.get_attribute("href") for each in browser.find_elements("tag name", "a")]
    assert links == [f"http://{robot.address}/" for robot in robots.values()]
    assert text(browser, "shapes").split() == ["Shape", "default", "wide"]
    serve(path, token="sesame")
    shows(browser, "status", "Open the address that diskform printed")


def test_no_note_says_that_a_robot_does_not_answer_once_it_does(team, serve, proxy, browser):
    robots, path = team
    network = proxy(robots[3].address)
    path.write_text(path.read_text().replace(robots[3].address, network.address))
    for robot in robots.values():
        robot.operator.halt()
    browser.get(serve(path))
    shows(browser, "status", "6 of 6 stopped")
    click(browser, "record")
    shows(browser, "run", "6 of 6 in run")
    network.cut = True
    shows(browser, "status", "No answer from robot 3")
    links = browser.find_elements("css selector", "#robots a[href]")
    click(browser, "start")
    shows(browser, "status", "5 of 6 running")
    click(browser, "record")
    shows(browser, "record", "Record")
    saved = text(browser, "run")
    robots[3].recordings.close()
    network.cut = False
    shows(browser, "status", "1 of 6 stopped")
    assert network.address not in text(browser, "robots")
    assert "saved on 5 robots. No answer from robot 3" in saved
    assert "saved on 6 robots. To copy" in text(browser, "run")
    assert "Not started: it missed the order" in text(browser, "robots")
    assert len(links) == 5


@both_pages
def test_the_controls_are_in_view_and_the_header_leaves_room(page, visit, browser):
    def bottom(selector):
        each = f"[...document.querySelectorAll('{selector}')]"
        return max(
            browser.execute_script(f"return {each}.map(e => e.getBoundingClientRect().bottom)")
        )

    visit(page)
    for width, height in ((1280, 720), (390, 664), (844, 340), (640, 320)):
        with screen(browser, width, height):
            browser.execute_script("scrollTo(0, 0)")
            if height > 600:
                assert bottom("#shapes, #pad, #record") < height
            assert browser.execute_script("return document.documentElement.scrollWidth") <= width
            browser.execute_script("scrollTo(0, 300)")
            assert 0 < bottom("#stop") <= bottom("header") < height / (4 if width > height else 3)
