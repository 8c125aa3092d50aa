# Tells CPack what the .deb holds. tools/deb.sh makes it.
#
# The package is the install component `deb`, which a plain `cmake --install` leaves out. Its paths
# are Debian's, whatever prefix this build has. Only making the package needs Python and help2man.

set(here ${CMAKE_CURRENT_LIST_DIR})
set(in_deb COMPONENT deb EXCLUDE_FROM_ALL)

install(TARGETS asof_command asofd DESTINATION bin ${in_deb})
# The dynamic loader searches this folder, so SQLite finds the extension by its name alone.
install(TARGETS asof_extension DESTINATION lib/${CMAKE_LIBRARY_ARCHITECTURE} ${in_deb})

install(FILES ${here}/asofd.service DESTINATION lib/systemd/system ${in_deb})
install(FILES ${here}/asof.sysusers DESTINATION lib/sysusers.d RENAME asof.conf ${in_deb})
install(FILES ${here}/asofd.default DESTINATION /etc/default RENAME asofd ${in_deb})
install(DIRECTORY DESTINATION /etc/asof ${in_deb})

install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ DESTINATION share/doc/asof/manual ${in_deb})
install(FILES ${here}/debian/copyright DESTINATION share/doc/asof ${in_deb})
install(FILES ${here}/debian/lintian-overrides
  DESTINATION share/lintian/overrides RENAME asof ${in_deb})
# These libraries are compiled in from their headers, and their licences ask for a notice.
foreach(library libcli11-dev libxxhash-dev tao-pegtl-dev)
  install(FILES /usr/share/doc/${library}/copyright
    DESTINATION share/doc/asof/notices RENAME ${library} ${in_deb})
endforeach()
# So do those of the npm packages that are bundled into the web console.
if(asof_CONSOLE_FILES)
  install(FILES ${asof_CONSOLE_FILES}/licenses.txt
    DESTINATION share/doc/asof/notices RENAME console ${in_deb})
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} asof deb /)
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${here}/Finish.cmake)

# Debian requires an address. The project has none, so this one is in a domain that cannot exist.
set(CPACK_PACKAGE_CONTACT "The asof project <asof@maintainer.invalid>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "event-sourced, versioned store for protobuf resources")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
"asof keeps every update of a resource, and tells what the resource was at any
past time. This package has the command asof, the server asofd with its
systemd unit, and the extension for SQLite.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)

# dpkg-shlibdeps adds the libraries, by the names that they have in this release of Debian. The unit
# needs procps for /bin/kill.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "procps, systemd-standalone-sysusers | systemd-sysusers")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "ca-certificates, tzdata")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, git, sqlite3")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst postrm prerm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${here}/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

include(CPack)
