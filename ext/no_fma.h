/* setup.py puts this before every kernel that MSVC builds. Until Visual Studio 2022, /fp:precise
   allowed fused multiply-adds, with which the AVX2 path would round unlike the portable one. */
#pragma fp_contract(off)
