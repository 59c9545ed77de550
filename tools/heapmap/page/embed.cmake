# Joins the page's files into heapmap_page.h, so that the command needs none of them at run time.

function(read_page_files result)
  set(joined "")
  foreach(name IN LISTS ARGN)
    set(path "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/${name}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
    file(READ "${path}" text)
    string(APPEND joined "${text}")
  endforeach()
  set(${result} "${joined}" PARENT_SCOPE)
endfunction()

read_page_files(style style.css)
read_page_files(script heap.js columns.js details.js main.js)
read_page_files(page index.html)
string(CONFIGURE "${page}" page @ONLY)
configure_file("${CMAKE_CURRENT_LIST_DIR}/heapmap_page.h.in" heapmap_page.h @ONLY)
