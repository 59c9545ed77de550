# frozen_string_literal: true

require "json"
require "minitest"
require "open3"
require "selenium-webdriver"
require "tmpdir"

# Drives the heap page in headless Chromium, on dumps from this Ruby.
class PageTest < Minitest::Test
  FOLDER = Dir.mktmpdir("heapmap")
  BROWSER = Selenium::WebDriver.for(
    :chrome,
    service: Selenium::WebDriver::Service.chrome(path: "/usr/bin/chromedriver"),
    options: Selenium::WebDriver::Chrome::Options.new(
      args: %w[--headless --no-sandbox --disable-gpu --disable-dev-shm-usage --window-size=1300,1100],
      logging_prefs: { browser: "ALL" }
    )
  )

  def self.command(*words)
    output, status = Open3.capture2e(*words, chdir: FOLDER)
    status.success? ? output : raise(output)
  end

  def self.draw(name, *dumps) = command(ENV.fetch("GHOSTHEAP"), "heapmap", *dumps, "--html", name)

  command(RbConfig.ruby, File.expand_path("fragment.rb", __dir__), "before.json", "after.json")
  SUMMARY = draw("real.html", "before.json", "after.json")

  def teardown
    assert_empty BROWSER.logs.get(:browser).select { |entry| entry.level == "SEVERE" }.map(&:message)
  end

  def test_shows_the_counts_and_the_ranking_that_the_command_prints
    visit "real.html"
    printed = SUMMARY.scan(/(\d+) pages: (\d+) full, (\d+) partly filled, (\d+) empty; (\d+)/)
    assert_equal(printed, all(".counts").map { |counts| counts.text.scan(/\d+/) })
    assert_equal ["strio wrapped type", SUMMARY[/(\d+).*strio/, 1]], all("#ranking td").first(2).map(&:text)
    assert_empty BROWSER.execute_script("return performance.getEntriesByType('resource')")
  end

  def test_choosing_a_row_leaves_only_its_pins_red
    visit "real.html"
    all_pins = red_pixels.size
    find("#ranking button").click
    assert_includes 1...all_pins, red_pixels.size
  end

  def test_hovering_over_a_pin_gives_its_pinner_and_its_address
    visit "real.html"
    find("#ranking button").click
    point_at(*red_pixels.last).perform
    assert_match(/String \(STRING\).*Pinned by wrapped type: strio/m, text("#tooltip"))
    assert pinned_in_dump?(text("#tooltip")[/0x\h+/])
  end

  def test_a_click_lists_the_page_and_arrow_keys_go_to_the_next
    visit "real.html"
    point_at(2, 2).click.perform
    first = text("#inspector")
    assert_match(/Page from 0x\h+.* 0 free/m, first)
    BROWSER.action.send_keys(:arrow_right).perform
    refute_equal first, text("#inspector")
  end

  def test_names_stay_text
    name = "</script><img src=x onerror=alert(1)><!--{{data}}"
    record = { address: "0x10008", type: "DATA", struct: name, references: ["0x10008"] }
    File.write("#{FOLDER}/<b>.json", JSON.generate(record))
    PageTest.draw("hostile.html", "<b>.json")
    visit "hostile.html"
    point_at(1, 1).click.perform
    %w[#ranking #tooltip #inspector].each { |part| assert_includes text(part), name, part }
    assert_includes text(".caption"), "<b>.json"
    assert_empty all("img")
  end

  def test_zooming_needs_no_more_canvas_than_the_window
    visit "real.html"
    find("#zoom").send_keys(:end)
    scroller = find(".scroller")
    assert_operator scroller.property("scrollWidth"), :>, 10 * scroller.property("clientWidth")
    assert_equal scroller.property("clientWidth"), find("canvas").property("width")
  end

  private

  def visit(name) = BROWSER.navigate.to("file://#{FOLDER}/#{name}")
  def all(selector) = BROWSER.find_elements(css: selector)
  def find(selector) = BROWSER.find_element(css: selector)
  def text(selector) = find(selector).text

  def pinned_in_dump?(address)
    line = File.foreach("#{FOLDER}/after.json").find { |record| record.start_with?(%({"address":"#{address}")) }
    JSON.parse(line).dig("flags", "pinned")
  end

  # These two work on the canvas of the compacted heap.
  def point_at(left, top)
    corner = BROWSER.execute_script("return arguments[0].getBoundingClientRect()", all("canvas").last)
    BROWSER.action.move_to_location((corner["x"] + left).ceil, (corner["y"] + top).ceil)
  end

  def red_pixels
    BROWSER.execute_script(<<~JS, all("canvas").last)
      const { data, width } = arguments[0].getContext("2d").getImageData(0, 0, arguments[0].width, COLUMN_HEIGHT);
      const red = [];
      for (let i = 0; i < data.length / 4; i++) {
        if (data[4 * i] > 200 && data[4 * i + 1] < 100) red.push([i % width, Math.floor(i / width)]);
      }
      return red;
    JS
  end
end

# Not minitest/autorun: Selenium's own exit handler would stop the browser before the tests.
begin
  exit Minitest.run(ARGV)
ensure
  PageTest::BROWSER.quit
  FileUtils.remove_entry(PageTest::FOLDER)
end
