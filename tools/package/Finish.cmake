# CPack runs this when it has gathered the package's files, and before it packs them.

execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND
  /usr/bin/python3 -B ${CMAKE_CURRENT_LIST_DIR}/write_from_help.py ${CPACK_TEMPORARY_DIRECTORY}/usr)

# The permissions must not depend on the umask of whoever makes the package.
execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND
  chmod -R u=rwX,go=rX ${CPACK_TEMPORARY_DIRECTORY})
