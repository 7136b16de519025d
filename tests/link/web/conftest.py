import pytest

from tests.support.browser import Phone, chromium


@pytest.fixture(scope="module")
def browser():
    """By module: Playwright's event loop would stop later tests from running one of their own."""
    with chromium() as opened:
        yield opened


@pytest.fixture
def open_phone(browser):
    """Whatever a test does, no script may fail and nothing may be fetched from elsewhere."""
    phones = []

    def open_page(url, **options):
        phones.append((Phone(browser, url, **options), url.rpartition("/")[0]))
        return phones[-1][0]

    yield open_page
    for phone, origin in phones:
        phone.context.close()
        assert phone.faults == []
        assert all(url.removeprefix("blob:").startswith(origin) for url in phone.requests)
        assert not any("token" in url for url in set(phone.requests) - {phone.requests[0]})
