find_package(CLI11 REQUIRED)

add_executable(asof_command
  asof/batch_request.cc
  asof/commands/backup.cc
  asof/commands/batch_update.cc
  asof/commands/blame.cc
  asof/commands/cluster.cc
  asof/commands/delete.cc
  asof/commands/diff.cc
  asof/commands/dump.cc
  asof/commands/erase.cc
  asof/commands/get.cc
  asof/commands/history.cc
  asof/commands/import.cc
  asof/commands/list.cc
  asof/commands/prune.cc
  asof/commands/rebuild.cc
  asof/commands/replay.cc
  asof/commands/retime.cc
  asof/commands/revert.cc
  asof/commands/schema_add.cc
  asof/commands/schema_export.cc
  asof/commands/schema_list.cc
  asof/commands/set.cc
  asof/commands/stats.cc
  asof/commands/token.cc
  asof/commands/update.cc
  asof/commands/verify.cc
  asof/commands/watch.cc
  asof/flags.cc
  asof/import_check.cc
  asof/io/operand.cc
  asof/io/output.cc
  asof/io/proto_files.cc
  asof/io/spool.cc
  asof/main.cc
  asof/open_model.cc
  asof/open_store.cc
  asof/update_advice.cc
  asof/view/changes.cc
  asof/view/fields.cc
  asof/view/models.cc
  asof/view/nodes.cc
  asof/view/progress.cc
  asof/view/resource_table.cc
  asof/view/table.cc
  asof/view/terminal.cc)
asof_configure(asof_command)
set_target_properties(asof_command PROPERTIES OUTPUT_NAME asof)
target_compile_definitions(asof_command PRIVATE ASOF_VERSION="${PROJECT_VERSION}")
target_link_libraries(asof_command PRIVATE asof_api CLI11::CLI11)
