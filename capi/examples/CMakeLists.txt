cmake_minimum_required(VERSION 3.16)
project(trp_example CXX)

find_package(trp 0.1 REQUIRED)
find_package(Threads REQUIRED)

add_executable(sector_neutral sector_neutral.cpp)
target_compile_features(sector_neutral PRIVATE cxx_std_17)
target_link_libraries(sector_neutral PRIVATE trp::trp Threads::Threads)
