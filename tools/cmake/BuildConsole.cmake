# A step of the build, which has the console in SOURCE build its files into DIRECTORY.

# A file that the console no longer makes must not stay, and be embedded.
file(REMOVE_RECURSE ${DIRECTORY})
file(MAKE_DIRECTORY ${DIRECTORY})
set(ENV{PROTOC} ${PROTOC})
execute_process(COMMAND ${SOURCE}/build.sh ${DIRECTORY} RESULT_VARIABLE failed)
if(failed OR NOT EXISTS ${DIRECTORY}/index.html)
  file(REMOVE_RECURSE ${DIRECTORY})
  message(FATAL_ERROR "The web console could not be built. The first time, it needs npm's registry. "
    "To build asofd without it, run this and then build again:\n"
    "  cmake -DASOF_BUILD_CONSOLE=OFF ${BUILD}\n")
endif()
# The build tool knows the whole directory by this file's time.
file(TOUCH ${DIRECTORY}/index.html)
