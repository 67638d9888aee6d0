// A labour matching model with a fixed wage, in which productivity follows a two-state Markov chain.
//
// From Den Haan and De Wind (2012). With --set w=0.973 employment is as volatile as in the data, and plain
// second-order perturbation explodes. In the steady state unemployment is 5%, and a vacancy and an unemployed
// worker each find a match with probability 0.7.

var
    n      $n$       (long_name='Employment')
    v      $v$       (long_name='Vacancies')
    pf     $p_f$     (long_name='Matches per vacancy')
    lambda $\lambda$ (long_name='Value of a worker')
    c      $c$       (long_name='Consumption')
    z      $z$       (long_name='Log productivity')
;

varexo e $\varepsilon$ (long_name='Productivity shock');

parameters
    beta  $\beta$  (long_name='Discount factor')
    gamma $\gamma$ (long_name='Risk aversion')
    w     $w$      (long_name='Wage')
    rho_n $\rho_n$ (long_name='Separation rate')
    phi0  $\phi_0$ (long_name='Matching efficiency')
    phi   $\phi$   (long_name='Elasticity of matches to unemployment')
    psi   $\psi$   (long_name='Cost of a vacancy')
    zeta  $\zeta$  (long_name='Size of the two productivity states')
    stay  $p$      (long_name='Probability of staying in a state')
;

beta = 0.99;
gamma = 4.5;
w = 0.96;
rho_n = 0.7*0.05/0.95;
phi0 = 0.7;
phi = 0.5;
psi = 0.7*beta*(1 - w)/(1 - beta*(1 - rho_n));
zeta = 0.0224;
stay = 0.975;

model;
    [name='Value of a worker']
    lambda = beta*(c(+1)/c)^(-gamma)*(exp(z(+1)) - w + (1 - rho_n)*lambda(+1));
    [name='Employment']
    n = (1 - rho_n)*n(-1) + pf*v;
    [name='Free entry']
    psi = pf*lambda;
    [name='Consumption']
    c = exp(z)*n(-1) - psi*v;
    [name='Matching']
    pf = phi0*((1 - n(-1))/v)^phi;
    [name='Productivity']
    z = (2*stay - 1)*z(-1) + e;
end;

steady_state_model;
    z = 0;
    lambda = beta*(1 - w)/(1 - beta*(1 - rho_n));
    pf = psi/lambda;
    tightness = (phi0/pf)^(1/phi);
    n = pf*tightness/(rho_n + pf*tightness);
    v = tightness*(1 - n);
    c = n - psi*v;
end;

// Perturbation takes z as this autoregression, which has the chain's variance and persistence.
shocks;
    var e; stderr 2*zeta*sqrt(stay*(1 - stay));
end;

@#ifdef DSGEC
discrete_shocks;
    var z;
    values (-zeta) (zeta);
    transition [(stay) (1 - stay); (1 - stay) (stay)];
end;
@#endif

stoch_simul(order=2, pruning, irf=40) n;
