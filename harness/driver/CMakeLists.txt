add_subdirectory(campaign)
add_subdirectory(bench)
add_subdirectory(orders)
add_subdirectory(cli)
