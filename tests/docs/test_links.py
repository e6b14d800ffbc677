"""What the docs point at: pages, headings, files and the methods of the vendors' SDKs."""

import re
import subprocess
import unittest

from pages import FENCE, ROOT, all_pages, section


def prose(page):
    return FENCE.sub("", (ROOT / page).read_text())


def links(page):
    return re.findall(r"\]\(([^)]*)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def destination(page, link):
    file, _, anchor = link.partition("#")
    return ((ROOT / page).parent / file).resolve() if file else (ROOT / page).resolve(), anchor


class Links(unittest.TestCase):
    def test_every_link_leads_to_a_file_and_a_heading_of_the_project(self):
        every = [(page, link) for page in all_pages() for link in links(page)]
        self.assertGreater(len(every), 100)
        for page, link in every:
            with self.subTest(page=page, link=link):
                file, anchor = destination(page, link)
                self.assertTrue(file.is_file() and file.is_relative_to(ROOT.resolve()))
                self.assertTrue(not anchor or anchor in anchors(file))

    def test_the_readme_leads_to_every_page_in_two_clicks(self):
        def linked(page):
            return {destination(page, link)[0] for link in links(page)}

        first = {file for file in linked("README.md") if file.suffix == ".md"}
        reached = first.union(*map(linked, first), [(ROOT / "README.md").resolve()])
        self.assertEqual([it for it in all_pages() if (ROOT / it).resolve() not in reached], [])

    def test_every_page_that_the_code_names_exists(self):
        command = ["git", "grep", "-hoIE", r"docs/[a-z/-]+\.md"]
        named = set(subprocess.check_output(command, cwd=ROOT, text=True).split())
        self.assertEqual(named - set(all_pages()), set())

    def test_every_sdk_method_that_a_vendors_page_lists_is_called_by_a_test(self):
        for vendor, tests in {
            "quectel": ["test_quectel.py"],
            "authing": [
                "authing.test.js",
                "life.test.js",
                "management.test.js",
                "second_factor.test.js",
            ],
            "authing-v2": ["authing-v2.test.js"],
            "keystone": ["test_keystone.py", "test_administration.py", "test_second_factor.py"],
            "cloudbase": ["cloudbase-journeys.js"],
        }.items():
            code = "".join((ROOT / "tests/clients" / name).read_text() for name in tests)
            rows = section(f"docs/vendors/{vendor}.md", "SDK methods").splitlines()
            cells = "".join(row.split("|")[-2] for row in rows if row.startswith("|"))
            methods = re.findall("`(.*?)`", cells)
            self.assertTrue(methods, vendor)
            for method in methods:
                self.assertTrue(any(call in code for call in ways_to_call(method)), method)


def ways_to_call(method):
    """A method of a library, or the words of an `openstack` command."""
    words = method.split()
    if len(words) == 1:
        return [f".{method}(", f"{method}("]
    return [", ".join(f'"{word}"' for word in words), f'"{method.removeprefix("user ")} ']
