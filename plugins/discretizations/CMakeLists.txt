add_library(pointwise STATIC pointwise/program.cpp pointwise/evaluator.cpp)
target_include_directories(pointwise PUBLIC .)
target_link_libraries(pointwise PUBLIC spde::sdk simd)

add_library(spectral STATIC
  spectral/kernels.cpp spectral/plain_convolution.cpp spectral/pruned_convolution.cpp)
target_link_libraries(spectral PUBLIC pointwise PkgConfig::fftw)

add_library(stencil STATIC stencil/kernels.cpp stencil/setup.cpp stencil/system.cpp stencil/taps.cpp)
target_link_libraries(stencil PUBLIC pointwise)

spde_bundle_plugin(pseudo-spectral spectral)
spde_bundle_plugin(standard stencil)
spde_bundle_plugin(lam-shin stencil)
