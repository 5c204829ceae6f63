/* The part of hypre that swg calls. */
#include <HYPRE_config.h>

#if defined(HYPRE_SINGLE) || defined(HYPRE_LONG_DOUBLE) || defined(HYPRE_COMPLEX)
#error "this hypre was built with HYPRE_SINGLE, HYPRE_LONG_DOUBLE or HYPRE_COMPLEX; swg needs real doubles"
#endif
#if defined(HYPRE_SEQUENTIAL) || defined(HYPRE_USING_GPU)
#error "this hypre was built with HYPRE_SEQUENTIAL or HYPRE_USING_GPU; swg needs one for the CPU, with MPI"
#endif

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
