"""The commands of the users' pages, and the output that those show."""

import os
import re
import unittest

from pages import all_pages, examples, matches
from reader import SERVES, Reader

# Their commands are the test suites themselves.
FOR_CONTRIBUTORS = {"CONTRIBUTING.md", "docs/promises.md", "docs/testing.md"}
# It is a list of steps for earlier releases.
SKIPPED = FOR_CONTRIBUTORS | {"CHANGELOG.md"}
# `tests/migration` runs those that need an old service's database or one of its users.
NEEDS_MORE = re.compile(
    r"--stack|^(sam |mysql |cargo lambda |scripts/)|\baws |\$USER_ID|> credentials.json",
    re.MULTILINE,
)


def local_examples(page):
    return [example for example in examples(page) if not NEEDS_MORE.search(example.commands)]


class Examples(unittest.TestCase):
    def test_each_page_does_what_it_shows(self):
        for page in os.environ["TEST_PAGES"].split() or sorted(set(all_pages()) - SKIPPED):
            with self.subTest(page):
                self.follow(local_examples(page))

    def follow(self, steps):
        if not steps:
            return
        script = "".join(step.commands for step in steps)
        with Reader(has_passmux="cargo install" not in script) as reader:
            if not SERVES.search(script):
                reader.serve("passmux dev")
            for step in steps:
                status, output = reader.run(step.commands)
                report = f"\n{step.commands}\ngave:\n{output}\nand the page shows:\n{step.shown}"
                self.assertEqual(status, 0, report)
                self.assertTrue(step.shown is None or matches(step.shown, output), report)

    def test_no_command_of_the_first_pages_is_left_out(self):
        vendors = [page for page in all_pages() if re.match(r"docs/vendors/[a-z]", page)]
        self.assertEqual(len(vendors), 6)
        for page in ["README.md", *vendors]:
            self.assertEqual(local_examples(page), examples(page), page)
            self.assertTrue(any(example.shown for example in examples(page)), page)
        # `tests/deploy` runs that section.
        tutorial = "docs/tutorial.md"
        deployed = examples(tutorial, "5. Deploy to AWS")
        self.assertEqual(local_examples(tutorial) + deployed, examples(tutorial))

    def test_an_output_that_differs_does_not_match(self):
        shown = 'ID  TIME\n1   2026-01-02T03:04:05Z\n…\n{"token":"…","code":0}'
        output = 'ID TIME\n1 2027-11-12T13:14:15Z\nmore\n{"token":"abc","code":0}\n'
        self.assertTrue(matches(shown, output))
        for old, new in [(":0}", ":1}"), ("1 2027", "2 2027"), ("15Z", ""), ("}\n", "}\nerror\n")]:
            self.assertFalse(matches(shown, output.replace(old, new)), new)
