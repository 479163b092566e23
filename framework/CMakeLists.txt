find_package(Boost 1.74 REQUIRED CONFIG)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C HL)

# Everything but the command line, so that the unit tests can link it too.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS
  base/*.cpp files/*.cpp config/*.cpp plugins/*.cpp run/*.cpp results/*.cpp analysis/*.cpp
  report/*.cpp kit/*.cpp)
add_library(host STATIC ${sources})
target_include_directories(host PUBLIC .)
target_compile_definitions(host
  PUBLIC SPDE_VERSION="${PROJECT_VERSION}"
  PRIVATE SPDE_PLUGIN_DIR="${SPDE_PLUGIN_DIR}" BOOST_DLL_USE_STD_FS)
# Boost.Math tries out its long double code at start-up, which fails under valgrind.
set_source_files_properties(run/accuracy/caveats.cpp PROPERTIES
  COMPILE_DEFINITIONS BOOST_MATH_PROMOTE_DOUBLE_POLICY=false)
target_link_libraries(host
  PUBLIC spde::sdk fmt::fmt Threads::Threads
  PRIVATE simd Boost::headers tomlplusplus::tomlplusplus hdf5::hdf5 hdf5::hdf5_hl PkgConfig::fftw
          ${CMAKE_DL_LIBS})

if(SPDE_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(SPDE_MPI AND MPI_C_FOUND)
  target_link_libraries(host PRIVATE MPI::MPI_C)
  set_source_files_properties(run/ensemble/ranks.cpp PROPERTIES
    COMPILE_DEFINITIONS "SPDE_WITH_MPI;OMPI_SKIP_MPICXX;MPICH_SKIP_MPICXX")
endif()

file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(spde ${sources})
target_link_libraries(spde PRIVATE host CLI11::CLI11)

# Only the steppers and the noise are worth the compile time of full optimisation.
get_target_property(cold host SOURCES)
list(FILTER cold EXCLUDE REGEX "/run/(steppers|noise)/|/field_views|/runner|/tally|/analysis/")
set_source_files_properties(${cold} ${sources} PROPERTIES COMPILE_OPTIONS -O1)
